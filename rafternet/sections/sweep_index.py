"""A sweep's front page: its results against each parameter, and links to the runs."""

import base64
from html import escape
from pathlib import Path
from urllib.parse import quote

import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from rafternet import page
from rafternet.book.banners import banners
from rafternet.book.standalone import html_page
from rafternet.book.sweep import ERROR, HEADLINES, INDEX, RESULTS, Run, Sweep
from rafternet.plots import sweep as plots
from rafternet.sections.example import SCORE_NAMES


def write_index(study: Sweep) -> Path:
    """Write ``index.html`` in the sweep's folder.

    Parameters
    ----------
    study : Sweep

    Returns
    -------
    Path
        Of that page.
    """
    title, finished = f"{study.chapter.title}: a sweep", sum(bool(r.results) for r in study.runs)
    parts = [
        banners(study.quick, study.simulated),
        f"<h1>{escape(title)}</h1>",
        f"<p>{finished} of {len(study.runs)} runs finished. Their unrounded numbers are in "
        f"{_link(RESULTS, RESULTS)} and {_link(HEADLINES, HEADLINES)}. This made them:</p>",
        f"<pre>{escape(study.command)}</pre>",
    ]
    results, headlines = study.results(), study.headlines()
    scores = _numbers(results, study) if "model" in results else []
    scores = [name for name in SCORE_NAMES if name in scores] or scores
    numbers = _numbers(headlines, study)
    ordered = sorted(study.grid, key=lambda name: name == "seed")  # it shows only chance
    for parameter in ordered if scores or numbers else ():
        parts.append(f"<h2>Against <code>{escape(parameter)}</code></h2>")
        if scores:
            caption = f"Each model's mean score at each value of {parameter}."
            if len(study.grid) > 1:
                caption += " Lines span the runs at that value; they are not confidence intervals."
            parts.append(_figure(plots.scores(results, parameter, scores), caption))
        if numbers:
            caption = (
                f"The chapter's headline numbers against {parameter}, with a dot for each run."
            )
            parts.append(_figure(plots.headlines(headlines, parameter, numbers), caption))
    headings = "".join(f"<th>{escape(name)}</th>" for name in [*study.grid, "Run"])
    rows = "\n".join(_row(run, study) for run in study.runs)
    parts.append(f"<h2>The runs</h2><table>\n<tr>{headings}</tr>\n{rows}\n</table>")
    html = html_page(title, "\n".join(parts), "th { text-align: left; }")
    study.ledger.write(study.folder / INDEX, html)
    return study.folder / INDEX


def _numbers(table: pd.DataFrame, study: Sweep) -> list[str]:
    return [name for name in table.select_dtypes("float") if name not in study.grid]


def _figure(figure: Figure, caption: str) -> str:
    png = base64.b64encode(page.drawn(figure, "png")).decode()
    plt.close(figure)
    return (
        f'<figure><img src="data:image/png;base64,{png}" alt="{escape(caption)}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )


def _row(run: Run, study: Sweep) -> str:
    if run.results:
        stem = f"{run.name}/{study.chapter.name}"
        outcome = f"{_link(f'{stem}.html', 'page')}, {_link(f'{stem}.ipynb', 'notebook')}"
    else:
        outcome = f"{_link(f'{run.name}/{ERROR}', 'failed')}: {escape(run.error)}"
    cells = [escape(str(run.labels()[name])) for name in study.grid]
    return "<tr>" + "".join(f"<td>{cell}</td>" for cell in [*cells, outcome]) + "</tr>"


def _link(path: str, words: str) -> str:
    return f'<a href="{quote(path, safe="/=,")}">{words}</a>'
