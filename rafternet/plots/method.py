"""Pictures of how the method works."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.figure import Figure

from rafternet.datasets import Dataset
from rafternet.dependence import GMMN
from rafternet.estimators.rafternet import RafterNet
from rafternet.inputs import Tabular
from rafternet.plots import style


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

    for foot, j in zip((-4.6, 0, 4.6), ("1", "2", "d"), strict=True):
        ax.plot(
            [foot, 0], [0, 5], color=style.ORANGE, linewidth=13, alpha=0.45, solid_capstyle="butt"
        )
        steps = [
            (0.0, f"Response $X_{j}$", style.GREY),
            (1.15, f"Forest $\\hat\\theta_{j}(z)$", style.GREEN),
            (2.3, f"Residual $\\hat R_{j}$", style.GREEN),
            (3.45, f"$\\hat U_{j}$", style.GREEN),
        ]
        for height, text, colour in steps:
            box(foot * (1 - height / 5), height, text, colour)
    ax.text(2.3, 0, "…", ha="center", fontsize="x-large")
    box(
        0,
        4.85,
        "Generative network $G$\nlearns $(\\hat U_1, \\ldots, \\hat U_d)$ jointly",
        style.BLUE,
    )
    for x, (tail, head), word in ((-6.1, (1, 4.3), "Fit"), (6.1, (4.3, 1), "Predict")):
        ax.annotate("", (x, head), (x, tail), arrowprops={"arrowstyle": "-|>", "color": style.GREY})
        ax.text(x, 4.5, word, ha="center")
    ax.set(xlim=(-6.6, 6.6), ylim=(-0.5, 5.5))
    ax.axis("off")
    return figure


def _residual_labels(data: Dataset) -> dict[str, str]:
    return {
        axis: f"Residual {data.label(name).lower()}"
        for axis, name in zip(("xlabel", "ylabel"), data.responses, strict=True)
    }


def _rank_axes(ax: Any, data: Dataset) -> None:
    style.unit_square(ax)
    ax.set(
        xlabel=f"Rank of {data.responses.columns[0]}", ylabel=f"Rank of {data.responses.columns[1]}"
    )


def sklar(data: Dataset, residuals: np.ndarray, uniforms: np.ndarray) -> Figure:
    """A joint distribution of two residuals, taken apart into its margins and its copula."""
    figure, (joint, first, second, copula) = style.panels(4, height=2.3)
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
    """A network's draws after some epochs, the data it imitates, and its loss."""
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


def prediction_steps(model: RafterNet, data: Dataset, row: Tabular, draws: int) -> Figure:
    """The prediction algorithm for one row: uniforms, residuals, responses."""
    figure, (first, second, third) = style.panels(3, height=2.7)
    uniforms = model.dependence_.sample(draws)
    residuals, mean = model.margins_.to_noise(uniforms), model.predict(row)
    for ax, points in zip(figure.axes, (uniforms, residuals, mean + residuals), strict=True):
        style.dots(ax, points)
    _rank_axes(first, data)
    first.set(title="1. Draw uniforms", aspect="auto")
    second.set(title="2. Look up residuals", **_residual_labels(data))
    third.scatter(*mean.T, color=style.RED, marker="P", s=70, edgecolor="white")
    names = [data.label(name) for name in data.responses]
    third.set(title="3. Add the means", xlabel=names[0], ylabel=names[1])
    return figure
