"""The front page's figure, made from two small models, in Chromium."""

import base64
import json
import shutil
import zlib
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_output
from PIL import ImageColor

from rafternet import ConditionalRafterNet, RafterNet, page
from rafternet.book import chapter
from rafternet.book.render import render
from rafternet.book.stage import stage
from rafternet.datasets import load_height_weight
from rafternet.files import PROJECT
from rafternet.margins import ForestMargins
from rafternet.sections.explorer import PARTS, RANK_EDGES, STEPS, explorer, summarise

PAGES = {
    "_toc.yml": "format: jb-book\nroot: chapters/index\nchapters:\n  - file: chapters/people\n",
    "chapters/index.md": "# Front\n\n```{generated} people/explorer\n```\n",
    "chapters/people.py": '# %% [markdown]\n# # People\n\n# %% tags=["remove-cell"]\n...\n',
    "chapters/references.bib": "",
}
PART = "name => Bokeh.documents[0].get_model_by_name(name)"


@pytest.fixture(scope="module")
def front(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explorer")
    project = folder / "project"
    shutil.copytree(PROJECT / "chapters" / "_static", project / "chapters" / "_static")
    shutil.copy(PROJECT / "_config.yml", project)
    for name, text in PAGES.items():
        (project / name).write_text(text)
    (people,) = chapter.in_book(project)
    notebook = people.notebook()
    notebook.metadata["rafternet"] = {"seconds": 0}

    def display(data, metadata, raw):
        notebook.cells[-1].outputs.append(new_output("display_data", data, metadata=metadata))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page, "display", display)
        patch.setattr(page, "_simulated", False)
        data = replace(load_height_weight(), simulated=True, note="Taken as made up.")
        model = RafterNet(ForestMargins(n_estimators=50), "normal", random_state=0)
        model.fit(data.covariates, data.responses)
        conditional = ConditionalRafterNet(bounds=(0, None), random_state=0)
        conditional.fit(data.covariates[1::2], data.responses[1::2])
        page.source(data)
        explorer(model, data, conditional)
    stage(project, folder / "source", [people], {"people": notebook}, quick=False)
    path = render(folder / "source", folder) / "chapters" / "index.html"
    return SimpleNamespace(path=path, model=model, conditional=conditional, data=data)


def answers(tab):
    texts = tab.locator("[data-answer]").all_inner_texts()
    return [float(text.strip("<>%")) / 100 for text in texts]


def setting(tab, name):
    return float(tab.input_value(f"[name={name}]"))


def check(tab, model):
    """The page's numbers are the model's, for whatever its controls say."""
    person = pd.DataFrame({name: [setting(tab, name)] for name in ("age", "male")})
    events = {"above": {}, "below": {}}
    for name in ("height", "weight"):
        side = "above" if tab.input_value(f"[name={name}Side]") == "over" else "below"
        events[side][name] = setting(tab, name)
    chance = partial(model.predict_probability, person, n_samples=200_000, random_state=1)
    joint = chance(**events)[0]
    independent = np.prod(
        [chance(**{side: {name: events[side][name]}}) for side in events for name in events[side]]
    )
    assert abs(joint - independent) > 0.03  # or the two could be confused unnoticed
    assert answers(tab) == pytest.approx([joint, independent], abs=0.015)


def place(tab, height, weight):
    """Where on the screen Bokeh draws a point."""
    return tab.evaluate(
        """([x, y]) => {
          const { frame, el } = Bokeh.index.roots[0], box = el.getBoundingClientRect();
          return [box.left + frame.x_scale.compute(x), box.top + frame.y_scale.compute(y)];
        }""",
        [height, weight],
    )


def test_moving_it_gives_the_models_probabilities(front, phone):
    with phone(has_touch=True) as (tab, found):
        tab.goto(front.path.as_uri())
        tab.wait_for_selector(".explorer-question:has-text('boy aged 6')")
        assert tab.locator("figure img").count() == 0
        check(tab, front.model)
        cloud = f"({PART})('cloud').data.x"
        before = np.mean(tab.evaluate(cloud))

        tab.focus("[name=male]")
        for key in ["ArrowDown", "Tab", *["ArrowRight"] * 37]:
            tab.keyboard.press(key)
        assert "woman aged 43" in tab.inner_text(".explorer-question")
        means = front.model.predict(pd.DataFrame({"age": [6, 43], "male": [1, 0]}))[:, 0]
        assert np.mean(tab.evaluate(cloud)) - before == pytest.approx(np.ptp(means), abs=1)

        tab.locator(".explorer-stage").scroll_into_view_if_needed()
        tab.mouse.move(*place(tab, setting(tab, "height"), setting(tab, "weight")))
        tab.mouse.down()
        tab.mouse.move(*place(tab, 148, 42), steps=3)
        tab.mouse.up()
        assert (setting(tab, "height"), setting(tab, "weight")) == (148, 42)
        check(tab, front.model)

        finger = tab.context.new_cdp_session(tab)
        for kind, weights in [("Start", [42]), ("Move", [50]), ("Move", [40]), ("End", [])]:
            points = [dict(zip("xy", place(tab, 90, w), strict=True)) for w in weights]
            finger.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
        tab.wait_for_selector(".explorer-question:has-text('over 148 cm and under 40 kg')")
        tab.select_option("[name=weightSide]", "over")
        check(tab, front.model)

        correlations = []
        for apart in (False, True):
            tab.set_checked("[name=apart]", apart)
            points = tab.evaluate(f"[{cloud}, {cloud[:-1]}y]")
            correlations.append(np.corrcoef(points)[0, 1])
        assert correlations[0] > 0.4 > 0.1 > abs(correlations[1])

        ink = f"({PART})('plot').below[0].major_label_text_color"
        light = tab.evaluate(ink)
        tab.evaluate("document.documentElement.dataset.theme = 'dark'")
        assert light != tab.evaluate(ink)
        assert tab.evaluate(f"({PART})('watermark').text") == "SIMULATED DATA"
        assert "Taken as made up" in tab.inner_text(".rafternet-banner")
        assert tab.evaluate("document.documentElement.scrollWidth") <= 375
        assert found == []


def test_the_switch_shows_the_other_models_newborn_and_its_chances(front, phone):
    newborn = pd.DataFrame({"age": [0], "male": [1]})
    cloud = f"['x', 'y'].map((axis) => ({PART})('cloud').data[axis])"
    with phone() as (tab, found):
        tab.goto(front.path.as_uri())
        tab.wait_for_selector(".explorer-question:not(:empty)")
        tab.fill("[name=age]", "0")
        centres = []
        for words, model in {"The paper’s": front.model, "This book’s": front.conditional}.items():
            tab.get_by_label(words).check()
            assert tab.inner_text(".explorer-model") == f"by {type(model).__name__}"
            centres.append(np.mean(tab.evaluate(cloud), axis=1))
            assert centres[-1] == pytest.approx(model.predict(newborn)[0], abs=1.5)
        assert abs(centres[0][0] - centres[1][0]) > 5

        tab.fill("[name=age]", "30")
        height, weight = front.conditional.predict(newborn.assign(age=30))[0].round()
        tab.fill("[name=height]", f"{height:g}")
        tab.fill("[name=weight]", f"{weight:g}")
        check(tab, front.conditional)
        assert found == []


def test_the_thresholds_follow_the_cloud_until_the_reader_moves_them(front, phone):
    with phone() as (tab, _):
        tab.goto(front.path.as_uri())
        tab.wait_for_selector(".explorer-question:not(:empty)")
        tab.fill("[name=age]", "0")
        for words in ("This book’s", "The paper’s"):
            tab.get_by_label(words).check()
            assert all(0.01 < chance < 0.99 for chance in answers(tab))
        tab.fill("[name=age]", "6")
        assert (setting(tab, "height"), setting(tab, "weight")) == (116, 21)
        tab.fill("[name=height]", "120")
        tab.fill("[name=age]", "30")
        assert setting(tab, "height") == 120
        assert setting(tab, "weight") > 40


def test_the_key_has_the_colours_of_the_draws_on_each_side(front, phone):
    with phone() as (tab, _):
        tab.goto(front.path.as_uri())
        tab.wait_for_selector(".explorer-question:not(:empty)")
        cloud = pd.DataFrame(tab.evaluate(f"({{...({PART})('cloud').data}})"))
        meets_both = (cloud["x"] > 116) & (cloud["y"] < 21)
        for words, rows in {"meet both": meets_both, "Other draws": ~meets_both}.items():
            (colour,) = set(cloud["colour"][rows])
            entry = tab.locator(".explorer-key li", has_text=words)
            swatch = entry.evaluate("(li) => getComputedStyle(li, '::before').backgroundColor")
            assert swatch == f"rgb{ImageColor.getrgb(colour)}"


@pytest.mark.parametrize("scripts", [False, True])
def test_without_scripts_or_without_bokeh_it_is_a_picture(front, phone, scripts):
    with phone(java_script_enabled=scripts) as (tab, _):
        tab.route("**/bokeh.min.js*", lambda route: route.abort())
        tab.goto(front.path.as_uri())
        assert tab.locator("figure img").is_visible()
        assert not tab.locator("form.explorer").is_visible()


def test_it_is_light_and_other_pages_do_not_load_it(front):
    html = front.path.parent.parent
    parts = [front.path, *html.glob("_images/*"), html / "_static" / "bokeh.min.js"]
    parts += [html / "_static" / f"explorer.{kind}" for kind in ("js", "css")]
    assert sum(path.stat().st_size for path in parts) < 1_500_000
    assert "explorer" not in (front.path.parent / "people.html").read_text(encoding="utf-8")


def test_it_holds_no_row_of_the_data(front):
    form = BeautifulSoup(front.path.read_text(encoding="utf-8"), "html.parser").select_one(
        ".explorer"
    )
    contents = json.loads(form["data-contents"])
    assert set(contents) == {"summaries", "rankEdges", "shown", "plot"}
    summaries = json.loads(zlib.decompress(base64.b64decode(contents["summaries"])))
    people = [person for model in summaries.values() for sex in model for person in sex]
    assert {tuple(person) for person in people} == {("mean", "margins", "copula")}
    assert {len(person["copula"]) for person in people} == {(len(RANK_EDGES) - 1) ** 2}


def test_rows_that_differ_within_a_step_have_the_same_summary():
    rng = np.random.default_rng(0)
    rows = rng.multivariate_normal([150, 45], [[50, 30], [30, 40]], size=40)
    steps, fractions = np.divmod(rows, STEPS)
    picked = rng.integers(len(rows), size=10_000)  # as a model that draws its training rows does
    first, second = (summarise(x[picked]) for x in (rows, steps * STEPS + 0.9 * fractions))
    assert (first["margins"], first["copula"]) == (second["margins"], second["copula"])
    assert [sum(margin["counts"]) for margin in first["margins"]] == [PARTS, PARTS]
