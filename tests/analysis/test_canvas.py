import io
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rafternet.analysis.report import canvas
from rafternet.analysis.report.canvas import Canvas


@given(st.sets(st.text("ab ", max_size=6), min_size=2), st.integers(1, 3))
def test_long_names_keep_different_labels_that_fit(middles, lines):
    names = {
        " ".join(f"University Hospital of {text} and the districts".split()) for text in middles
    }
    drawn = Canvas(1)
    labels = [drawn.label(name, 14, lines) for name in names]
    assert len(set(labels)) == len(names)
    assert all(len(line) <= 16 for label in labels for line in label.splitlines())
    assert all(name in drawn.picture("", "").caption for name in names)


@pytest.mark.parametrize("name", ["東京", "の", "\u05d0\u05d1", "\U00100001", "$x^$"])
def test_no_label_becomes_a_box(name):
    drawn = Canvas(1)
    drawn.name_rows([label := drawn.label(name)])
    picture = drawn.picture("", "")
    with warnings.catch_warnings(action="error"):
        picture.figure.savefig(io.BytesIO())
    assert name in label.replace("\\", "") or f"{label} {name}" in picture.caption


def test_another_installed_font_is_used():
    assert canvas._font_with("の") not in (None, canvas.FONT)  # Matplotlib's own STIX has it
