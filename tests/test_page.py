import base64
import io
import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from hypothesis import example, given
from hypothesis import strategies as st
from markdown_it.renderer import RendererHTML
from matplotlib import pyplot as plt
from myst_parser.config.main import MdParserConfig
from myst_parser.parsers.mdit import create_md_parser

from rafternet import page
from rafternet.errors import InputError

MYST = create_md_parser(
    MdParserConfig(
        enable_extensions={"dollarmath", "amsmath", "colon_fence", "substitution", "strikethrough"}
    ),
    RendererHTML,
)
SIMULATED = SimpleNamespace(simulated=True, title="Heights", note="The file <x> is missing.")


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(
        page, "display", lambda data, metadata, raw: outputs.append(data | metadata["rafternet"])
    )
    with warnings.catch_warnings():
        page.begin()
        yield outputs


def soup(markdown):
    return BeautifulSoup(MYST.render(markdown), "html.parser")


def cells(output):
    rows = soup(output["text/markdown"]).select("tr")
    return [[cell.get_text() for cell in row.select("th, td")] for row in rows]


def red_pixels(output):
    image = plt.imread(io.BytesIO(base64.b64decode(output["image/png"])))
    return int((image[..., 0] - image[..., 1] > 0.1).sum())


@given(st.text("\\`*_{}[]()<>#+-!|~&$%=:.@\"'^;/ \naé1😀", min_size=1).filter(str.strip))
@example("<script>alert(1)</script>")
@example("{doc}`index` and {{ key }}")
@example("$5 to $6, \\begin{align}x\\end{align}")
@example("1. item")
@example("- item")
@example("---")
@example("% comment")
@example("[a](b) &amp; ![c](d)")
def test_text_stays_text(value):
    rendered = soup(page.text(value))
    assert rendered.get_text().strip() == " ".join(value.split())
    assert {tag.name for tag in rendered.find_all()} <= {"p", "span"}


def test_figures_after_simulated_data_are_marked(shown):
    page.source(SimpleNamespace(simulated=False, title="Real", note=""))
    assert shown == []
    page.figure(plt.subplots()[0], "Before", "Empty axes")
    page.source(SIMULATED)
    page.figure(plt.subplots()[0], "After", "Empty axes")
    page.begin()
    page.figure(plt.subplots()[0], "Next page", "Empty axes")

    before, after, next_page = (red_pixels(output) for output in shown if "image/png" in output)
    assert before == next_page == 0
    assert after > 1000
    banner = next(output for output in shown if output["kind"] == "simulated")
    assert "Heights: The file <x> is missing." in soup(banner["text/markdown"]).get_text()


def test_figure_is_closed_and_captioned(shown):
    fig = plt.figure()
    page.figure(fig, "A\ncaption", "Nothing")
    assert not plt.fignum_exists(fig.number)
    assert shown[1]["text/markdown"] == "A caption"


def test_figure_needs_alt_text_and_names_are_checked(shown):
    with pytest.raises(InputError, match="alt text"):
        page.figure(plt.figure(), "Caption", " ")
    with pytest.raises(InputError, match="lower-case"):
        page.say("Text", name="Two words")


def test_only_the_simulated_data_warning_is_silenced():
    class SimulatedDataWarning(UserWarning):
        pass

    seen = []
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = lambda message, *rest: seen.append(str(message))
        page.begin()
        warnings.warn("simulated", SimulatedDataWarning, stacklevel=1)
        warnings.warn("other", UserWarning, stacklevel=1)
    assert seen == ["other"]


def test_table_escapes_cells_and_shows_only_a_named_index(shown):
    frame = pd.DataFrame({"<i>|": ["<b>a|b</b>", "$1 $2"], "n": [1, 2]}, index=["x", "y"])
    page.table(frame, "Caption")
    page.table(frame.rename_axis("row"), "Caption")
    assert cells(shown[0]) == [["<i>|", "n"], ["<b>a|b</b>", "1"], ["$1 $2", "2"]]
    assert [row[0] for row in cells(shown[1])] == ["row", "x", "y"]


@pytest.mark.parametrize(
    ("values", "style", "expected"),
    [
        ([156.8123, 12.345], None, ["157", "12"]),
        ([0.1004, 0.08213], None, ["0.100", "0.082"]),
        ([1.23456, np.nan, np.inf], None, ["1.23", "–", "inf"]),
        ([2019.0, 3.0], None, ["2019", "3"]),
        ([123456.7, 1.234e-7], None, ["123457", "1.23e-07"]),
        ([True, False], None, ["True", "False"]),
        (pd.array([1, None], dtype="Int64"), None, ["1", "–"]),
        ([0.256, None], ".1%", ["25.6%", "–"]),
        ([-0.0004, -0.04], ".3f", ["0.000", "-0.040"]),
        ([-0.0004, -1e-5], "{0:.1%} or {0:.0e}", ["0.0% or -4e-04", "0.0% or -1e-05"]),
        (["-0.0"], None, ["-0.0"]),
        ([2.0], "{:.2f} kg", ["2.00 kg"]),
        ([2], lambda value: "*" * value, ["**"]),
    ],
)
def test_table_formats(shown, values, style, expected):
    page.table(pd.DataFrame({"x": values}), "Caption", {"x": style} if style else None)
    assert [row[0] for row in cells(shown[0])[1:]] == expected


def test_table_refuses_a_format_for_a_missing_column(shown):
    with pytest.raises(InputError, match="typo"):
        page.table(pd.DataFrame({"x": [1]}), "Caption", {"typo": ".1f"})
