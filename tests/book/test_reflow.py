import numpy as np
import pytest
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from rafternet import page
from rafternet.book.reflow import PHONE_WIDTH, for_phone
from rafternet.plots import style


def narrowed(figure):
    before = page.drawn(figure, "png")
    plt.close(figure)
    narrow = for_phone(figure)
    assert page.drawn(figure, "png") == before
    if narrow:
        narrow.draw_without_rendering()
    return narrow


def test_each_panel_keeps_the_labels_of_its_row_and_column():
    figure, axes = style.panels(count=4, columns=2, sharex=True, sharey=True)
    for number, ax in enumerate(axes):
        ax.plot([0, number], label=f"A long name for line number {number}")
    axes[0].set(title="Left", ylabel="Top")
    axes[1].set(title="Right")
    axes[2].set(xlabel="Early", ylabel="Bottom")
    axes[3].set(xlabel="Late")
    style.shared_legend(figure)

    narrow = narrowed(figure)
    assert narrow.get_figwidth() == PHONE_WIDTH
    assert [(ax.get_title(), ax.get_xlabel(), ax.get_ylabel()) for ax in narrow.axes] == [
        ("Left", "Early", "Top"),
        ("Right", "Late", "Top"),
        ("Left", "Early", "Bottom"),
        ("Right", "Late", "Bottom"),
    ]
    assert all(ax.get_xticklabels() and ax.get_yticklabels() for ax in narrow.axes)
    (legend,) = narrow.legends
    assert len(legend.get_texts()) == 4
    boxes = [part.get_tightbbox() for part in [legend, *narrow.axes]]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 5
    assert max(box.x1 for box in boxes) <= narrow.bbox.x1


def test_small_square_panels_share_rows_and_stay_nearly_as_large():
    figure, axes = style.panels(count=5, columns=5)
    for ax in axes:
        style.unit_square(ax)
    narrow = narrowed(figure)
    assert len({ax.get_position().y0.round(3) for ax in narrow.axes}) == 2
    for wide, ax in zip(axes, narrow.axes, strict=True):
        assert ax.bbox.width == pytest.approx(ax.bbox.height)
        assert ax.bbox.width > 0.7 * wide.bbox.width


@pytest.mark.parametrize("projection", ["polar", "3d"])
def test_other_kinds_of_axes_are_narrowed_too(projection):
    figure, _ = plt.subplots(1, 2, figsize=(8, 3), subplot_kw={"projection": projection})
    assert narrowed(figure).get_figwidth() == PHONE_WIDTH


@pytest.mark.parametrize(
    "change",
    [
        lambda figure, ax: figure.set_figwidth(4.6),
        lambda figure, ax: figure.colorbar(ax.imshow(np.eye(2))),
        lambda figure, ax: ax.twinx(),
        lambda figure, ax: ax.remove(),
    ],
)
def test_a_narrow_figure_and_one_that_is_no_plain_grid_are_left_alone(change):
    figure, ax = plt.subplots(figsize=(8, 3))
    change(figure, ax)
    assert narrowed(figure) is None


def test_a_figure_with_a_colour_bar_in_its_grid_is_left_as_it_is():
    figure = Figure(figsize=(8, 3), layout="tight")
    panel, bar = figure.subplots(1, 2)
    figure.colorbar(panel.imshow([[0, 1]]), cax=bar)
    assert for_phone(figure) is None
