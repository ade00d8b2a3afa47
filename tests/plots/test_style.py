import runpy

import pytest
from matplotlib import pyplot as plt

from rafternet.plots import style


@pytest.fixture(autouse=True)
def closed():
    yield
    plt.close("all")


def test_a_users_label_is_not_taken_for_maths():
    figure, (ax,) = style.panels()
    ax.set_title(style.literal(r"$\unknown$ a head"))
    figure.canvas.draw()
    ax.set_title(r"$\unknown$ a head")
    with pytest.raises(ValueError, match="Unknown symbol"):
        figure.canvas.draw()


def test_a_panel_above_a_gap_keeps_its_tick_labels():
    figure, axes = style.panels(3, columns=2, sharex=True)
    assert figure.axes == axes
    assert [bool(ax.get_xticklabels()) for ax in axes] == [False, True, True]


@pytest.mark.parametrize("limits", [(0.97, 1.02), (0.3, 9), (1e-4, 10)])
def test_a_log_axis_has_plain_numbers_at_any_span(limits):
    _, (ax,) = style.panels()
    ax.set_xlim(limits)
    style.plain_log(ax, "x")
    ticks = zip(ax.get_xticks(), ax.get_xticklabels(), strict=True)
    shown = {x: float(text.get_text()) for x, text in ticks if limits[0] <= x <= limits[1]}
    assert len(shown) >= 3
    assert list(shown) == pytest.approx(list(shown.values()))


def test_a_users_matplotlibrc_is_set_aside():
    with plt.rc_context({"text.usetex": True, "savefig.transparent": True}):
        runpy.run_path(style.__file__)
        assert not plt.rcParams["text.usetex"]
        assert not plt.rcParams["savefig.transparent"]
