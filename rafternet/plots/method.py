"""Pictures of how the method works."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from rafternet.datasets import Dataset
from rafternet.dependence import GMMN, mmd
from rafternet.inputs import Tabular
from rafternet.old_paths import moved_from
from rafternet.plots import style
from rafternet.ranks import pseudo_observations

__getattr__ = moved_from(__name__)


def rafters() -> Figure:
    """The schematic: one beam for each response, joined at the ridge by a network."""
    figure, (ax,) = style.panels(height=4.1)

    def box(x: float, y: float, text: str, colour: Any) -> None:
        ax.text(
            x,
            y,
            text,
            ha="center",
            va="center",
            zorder=3,
            bbox={
                "boxstyle": "round,pad=0.4",
                "facecolor": "white",
                "edgecolor": colour,
                "linewidth": 1.5,
            },
        )

    for foot, response in {-4.6: "First\nresponse", 0: "Second", 4.6: "Last"}.items():
        top = 0.25 * foot  # the beams stay apart, so that their boxes do on a phone
        ax.plot(
            [foot, top], [0, 5], color=style.ORANGE, linewidth=13, alpha=0.45, solid_capstyle="butt"
        )
        steps = [
            (0.0, response, style.GREY),
            (1.15, "Forest", style.GREEN),
            (2.3, "Residual", style.GREEN),
            (3.45, "Rank", style.GREEN),
        ]
        for height, text, colour in steps:
            box(foot + (top - foot) * height / 5, height, text, colour)
    ax.text(2.3, 0, "…", ha="center", fontsize="x-large")
    box(0, 4.85, "A generative network learns\nhow the ranks go together", style.BLUE)
    for x, (tail, head), word in ((-6.1, (1, 4.3), "Fit"), (6.1, (4.3, 1), "Predict")):
        ax.annotate("", (x, head), (x, tail), arrowprops={"arrowstyle": "-|>", "color": style.GREY})
        ax.text(x, 4.5, word, ha="center")
    ax.set(xlim=(-6.6, 6.6), ylim=(-0.5, 5.5))
    ax.axis("off")
    return figure


def _residual_labels(data: Dataset) -> dict[str, str]:
    return {
        axis: f"Residual\n{data.label(name).lower()}"
        for axis, name in zip(("xlabel", "ylabel"), data.responses, strict=True)
    }


def _rank_axes(ax: Any, data: Dataset) -> None:
    style.unit_square(ax)
    first, second = (f"Rank of {name}".replace("_", " ") for name in data.responses)
    ax.set(xlabel=first, ylabel=second)


def sklar(data: Dataset, residuals: np.ndarray, uniforms: np.ndarray) -> Figure:
    """Two columns of residuals, taken apart into their margins and their ranks, the `uniforms`."""
    figure, (joint, first, second, copula) = style.panels(count=4, height=2.3)
    labels = _residual_labels(data)
    style.dots(joint, residuals)
    joint.set(title="Joint distribution", **labels)
    for ax, column, name in zip((first, second), residuals.T, labels.values(), strict=True):
        sns.ecdfplot(column, ax=ax, color=style.GREEN)
        ax.set(xlabel=name, ylabel="Share at or below")
    first.set_title("= first margin")
    second.set_title("and second margin")
    style.dots(copula, uniforms)
    _rank_axes(copula, data)
    copula.set(title="and copula", aspect="auto")
    return figure


def learning(network: GMMN, uniforms: np.ndarray, epochs: Sequence[int]) -> Figure:
    """A network's draws at its snapshots `epochs`, the two columns it imitates, and its loss."""
    figure, (whole,) = style.panels(height=4.0)
    whole.remove()
    axes = figure.subplot_mosaic([[*epochs, "data"], ["loss"] * (len(epochs) + 1)])
    for epoch in epochs:
        style.dots(axes[epoch], network.at_epoch(epoch).sample(len(uniforms)))
        axes[epoch].set_title(f"Epoch {epoch}")
    style.dots(axes["data"], uniforms, style.RED)
    axes["data"].set_title("Training data")
    for name in (*epochs, "data"):
        style.unit_square(axes[name])
    loss, history = axes["loss"], network.loss_history_
    loss.plot(np.arange(len(history)) + 1, history, linewidth=1)
    loss.scatter(epochs, history[np.array(epochs) - 1], color=style.GREY, zorder=3, s=18)
    loss.set(xlabel="Epoch", ylabel="MMD")
    style.plain_log(loss, "x")
    style.plain_log(loss, "y")
    return figure


def backwards(
    data: Dataset,
    uniforms: np.ndarray,
    residuals: np.ndarray,
    means: np.ndarray,
    above: Sequence[float] | None = None,
) -> Figure:
    """The prediction algorithm: ranks, residuals, responses; `above` shades an event.

    `uniforms` and `residuals` are (draws, 2), `means` is (1, 2), and `above` is the event's lower
    left corner.
    """
    figure, (first, second, third) = style.panels(count=3, height=2.7)
    for ax, points in zip(figure.axes, (uniforms, residuals, means + residuals), strict=True):
        style.dots(ax, points)
    _rank_axes(first, data)
    first.set(title="Draw ranks", aspect="auto")
    second.set(title="Look up residuals", **_residual_labels(data))
    third.scatter(*means.T, color=style.RED, marker="P", s=70, edgecolor="white")
    names = [data.label(name) for name in data.responses]
    third.set(title="Add the means", xlabel=names[0], ylabel=names[1])
    if above is not None:
        _shade_above(third, above)
    return figure


def _shade_above(ax: Any, corner: Tabular) -> None:
    right, top = max(ax.get_xlim()[1], corner[0]), max(ax.get_ylim()[1], corner[1])
    shade = Rectangle(tuple(corner), right - corner[0], top - corner[1], zorder=0, linewidth=0)
    shade.set(color=style.ORANGE, alpha=0.25)
    ax.add_artist(shade)  # unlike add_patch, it leaves the limits alone


def pairings(data: Dataset, residuals: np.ndarray, seed: int) -> Figure:
    """Two columns of residuals paired in four ways: the same margins under four copulas."""
    first, second = residuals[np.argsort(residuals[:, 0], kind="stable")].T
    partners = {
        "In opposite order": np.sort(second)[::-1],
        "At random": np.random.default_rng(seed).permutation(second),
        "As observed": second,
        "In the same order": np.sort(second),
    }
    figure, axes = style.panels(count=8, height=2.2, sharex="row", sharey="row")
    for index, (title, partner) in enumerate(partners.items()):
        points = np.column_stack([first, partner])
        ranks, top, bottom = pseudo_observations(points), axes[index], axes[index + 4]
        colour = style.RED if partner is second else style.BLUE
        style.dots(top, points, colour)
        top.set_title(f"{title}\n{(ranks > 0.75).all(axis=1).mean():.0%} in the corner")
        _shade_above(top, np.quantile(points, 0.75, axis=0))
        style.dots(bottom, ranks, colour)
        style.unit_square(bottom)
        bottom.set_aspect("auto")
        _shade_above(bottom, corner=(0.75, 0.75))
    axes[0].set(**_residual_labels(data))
    _rank_axes(axes[4], data)
    axes[4].set_aspect("auto")
    return figure


def imitations(uniforms: np.ndarray, seed: int) -> dict[str, np.ndarray]:
    """Samples that share more and more moments with two positively dependent uniforms."""
    rng, n = np.random.default_rng(seed), len(uniforms)
    even = pseudo_observations(rng.random((n, 2)))
    # The correlation of a mixture of the diagonal and the even square is the diagonal's share.
    on_diagonal = np.arange(n) < n * np.corrcoef(uniforms.T)[0, 1]
    return {
        "Same means": 0.5 + (even - 0.5) * rng.beta(2, 5, (n, 1)),
        "and variances": even,
        "and correlation": pseudo_observations(np.where(on_diagonal[:, None], even[:, :1], even)),
        "and nearly all else": pseudo_observations(uniforms + rng.normal(0, 0.02, (n, 2))),
    }


def moments(uniforms: np.ndarray, seed: int) -> Figure:
    """The `imitations` of a sample, each with its MMD from it."""
    figure, (*axes, last) = style.panels(count=5, columns=5, height=2.0, sharex=True, sharey=True)
    real, scale = np.ascontiguousarray(uniforms, np.float32), mmd.KERNEL_SCALES["gnn"]
    own = mmd.self_similarity(real, scale)
    for ax, (title, points) in zip(axes, imitations(uniforms, seed).items(), strict=True):
        fake = np.ascontiguousarray(points, np.float32)
        style.dots(ax, points)
        ax.set_title(f"{title}\nMMD {mmd.loss_and_gradient(real, fake, own, scale)[0]:.3f}")
    style.dots(last, uniforms, style.RED)
    last.set_title("The ranks\nto imitate")
    for ax in figure.axes:
        style.unit_square(ax)
    return figure
