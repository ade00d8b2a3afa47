"""A sweep's front page: what each setting changes, and links to the runs."""

import base64
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from rafternet import page
from rafternet.book import reflow, vectors
from rafternet.book.banners import banners
from rafternet.book.standalone import html_page
from rafternet.book.sweep import ERROR, HEADLINES, INDEX, PLOTS, RESULTS, Run, Sweep
from rafternet.plots import sweep as plots
from rafternet.sections.example import SCORE_NAMES
from rafternet.sections.provenance import with_interval
from rafternet.studies import sensitivity
from rafternet.studies.labels import LOWER_IS_BETTER, READINGS, label

_STYLE = "th { text-align: left; } picture > img { display: block; margin: auto; }"


def write_index(study: Sweep) -> Path:
    """Write ``index.html`` in the sweep's folder, and its plots as files if the runs' are."""
    title = f"{study.chapter.title}: a sweep"
    finished = sum(bool(run.results) for run in study.runs)
    parts: list[str | tuple[Figure, str]] = [
        banners(study.quick, study.simulated),
        f"<h1>{escape(title)}</h1>",
        f"<p>{finished} of {len(study.runs)} runs finished. Their unrounded numbers are in "
        f"{_link(RESULTS, RESULTS)} and {_link(HEADLINES, HEADLINES)}.</p>",
    ]
    varied = [name for name, values in study.grid.items() if len(values) > 1]
    # The seed shows only chance, which the other settings' intervals hold already.
    for setting in [name for name in varied if name != "seed"] or varied:
        parts += _section(study, setting) if finished else []
    rows = (
        [*(escape(str(run.labels()[n])) for n in study.grid), _outcome(run)] for run in study.runs
    )
    parts += [
        "<h2>The runs</h2>",
        _table([*study.grid, "Run"], rows),
        f"<p>This command made them:</p><pre>{escape(study.command)}</pre>",
    ]
    if study.figures:
        drawn = [page.drawn(part[0], study.figures) for part in parts if isinstance(part, tuple)]
        vectors.write(drawn, study.ledger, PLOTS, study.figures)
    body = "\n".join(part if isinstance(part, str) else _picture(*part) for part in parts)
    study.ledger.write(study.folder / INDEX, html_page(title, body, _STYLE))
    return study.folder / INDEX


def _section(study: Sweep, setting: str) -> Iterator[str | tuple[Figure, str]]:
    """A setting's tables and plots, of only those results and models that it changes."""
    others = [name for name in study.grid if name != setting]
    results, headlines = study.results(), study.headlines()
    numbers = sensitivity.changed(headlines, others, _numbers(headlines, study))
    scores = _numbers(results, study) if "model" in results else []
    scores = [name for name in SCORE_NAMES if name in scores] or scores
    yield f"<h2>What <code>{escape(setting)}</code> changes</h2>"
    if scores:
        moved, still = sensitivity.split_models(results, setting, others, scores)
        if still and len(moved):
            yield f"<p>It has no effect on these, which are left out: {_names(still)}.</p>"
        results, scores = moved, scores if len(moved) else []
    if not (scores or numbers):
        yield "<p>It changes none of the results that this chapter keeps.</p>"
        return
    runs = headlines[[*study.grid, "run", *numbers]]
    if scores:
        runs = runs.join(results.groupby("run")[scores].mean(), on="run")
        yield f"<p>Each score is a mean over these models: {_names(results['model'].unique())}.</p>"
    if "acvm" in scores:
        yield "<p>ACvM is the paper's score for dependence, and AMSE its score for predictions.</p>"
    yield from _effects(study, runs, setting, [*scores, *numbers])
    if scores:
        caption = f"Each model's mean score at each value of {setting}."
        if len(results) > len(results.drop_duplicates(["model", setting])):
            caption += " Lines span the runs at that value; they are not confidence intervals."
        yield plots.scores(results, setting, scores), caption
    if numbers:
        caption = f"The chapter's headline numbers against {setting}, with a dot for each run."
        yield plots.headlines(headlines, setting, numbers), caption


def _effects(study: Sweep, runs: pd.DataFrame, setting: str, results: list[str]) -> Iterator[str]:
    if setting == "seed":
        spread = runs[results].agg(["mean", "min", "max"]).T.map("{:z.4g}".format)
        rows: Iterable[Any] = ([escape(label(name)), *row] for name, row in spread.iterrows())
        yield _table(["Result", "Mean", "Lowest", "Highest"], rows, "How far chance moves each.")
        return
    others = [name for name in study.grid if name != setting]
    method = "One seed cannot tell a change from chance; sweep seed too, to get intervals."
    if len(study.grid.get("seed", ())) > 1:
        method = (
            "Runs are paired by seed, and the brackets hold a 95% interval. More seeds narrow it."
        )
    if set(others) - {"seed"}:
        method += " Changes are averaged over the other swept settings."
    first, *later = runs[setting].unique()
    for value in later:
        pair = runs[runs[setting].isin([first, value])]
        found = {n: sensitivity.change(pair, setting, others, n, study.overlap) for n in results}
        rows = (_effect_row(n, row, first, value) for n, row in found.items() if row["pairs"])
        headings = ["Result", f"At {first}", f"Change at {value}", "Which is better"]
        yield _table(headings, rows, f"From {setting} = {first} to {value}. {method}")


def _effect_row(result: str, found: dict[str, Any], first: object, second: object) -> list[str]:
    style, unit = ("+.1f", "%") if found["in_percent"] else ("+.3g", "")
    change = f"{found['effect']:{style}}{unit}"
    if found["pairs"] > 1:
        change = with_interval(found, style).replace(" (", f"{unit} (", 1)
    name = label(result)
    better = "Neither; it is not a score"
    if result in READINGS:
        name += f" ({READINGS[result]})"
    if result in LOWER_IS_BETTER:
        name += " (lower is better)"
        better = str(second if found["effect"] < 0 else first)
        if found["pairs"] == 1 and found["effect"]:
            better += ", on this seed"
        elif found["low"] <= 0 <= found["high"]:
            better = "Not clear"
    return [escape(cell) for cell in (name, f"{found['start']:z.4g}", change, better)]


def _numbers(table: pd.DataFrame, study: Sweep) -> list[str]:
    return [name for name in table.select_dtypes("float") if name not in study.grid]


def _names(models: Iterable[str]) -> str:
    return escape(", ".join(label(str(model)) for model in models))


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]], caption: str = "") -> str:
    """The cells of `rows` are HTML, and the rest is text."""
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    body = "\n".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    title = f"<caption>{escape(caption)}</caption>" if caption else ""
    return f"<table>{title}\n<tr>{head}</tr>\n{body}\n</table>"


def _picture(figure: Figure, caption: str) -> str:
    def address(version: Figure) -> str:
        return f"data:image/png;base64,{base64.b64encode(page.drawn(version, 'png')).decode()}"

    images = f'<img src="{address(figure)}" alt="{escape(caption)}">'
    plt.close(figure)
    if narrow := reflow.for_phone(figure):
        images = f'<source media="(max-width: 36rem)" srcset="{address(narrow)}">{images}'
    return f"<figure><picture>{images}</picture><figcaption>{escape(caption)}</figcaption></figure>"


def _outcome(run: Run) -> str:
    if not run.results:
        return f"{_link(f'{run.name}/{ERROR}', 'failed')}: {escape(run.error)}"
    stem = f"{run.name}/{run.job.chapter.name}"
    return f"{_link(f'{stem}.html', 'page')}, {_link(f'{stem}.ipynb', 'notebook')}"


def _link(path: str, words: str) -> str:
    return f'<a href="{quote(path, safe="/=,")}">{words}</a>'
