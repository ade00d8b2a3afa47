"""ConditionalRafterNet's stages, in one figure."""

import numpy as np
from matplotlib.figure import Figure

from rafternet.plots.style import BLUE, GREY, ORANGE, panels
from rafternet.studies.stages import Stages

SHOWN_ROWS, NEAR_ROWS = 150, 60


def stages(found: Stages) -> Figure:
    """The mean, the latent scale with the spread, the mixture, and draws."""
    figure, (mean, latent, mixture, draws) = panels(4, columns=2, height=2.7)
    x, (measured, counted) = found.x.to_numpy(), found.Y.columns.str.capitalize()
    covariate, some = str(found.x.name).capitalize(), slice(None, None, -(-len(x) // SHOWN_ROWS))

    mean.scatter(x[some], found.Y.iloc[some, 1], s=8, color=GREY, alpha=0.5)
    mean.plot(x, found.means[:, 1], color=BLUE)
    mean.set(title="1. A mean for each response", xlabel=covariate, ylabel=counted)

    centres, spreads = found.located.centres[:, 1], found.located.spreads[:, 1]
    floor = (centres - 4 * spreads).min()
    latent.vlines(x[some], *found.intervals[some, :, 1].T.clip(floor, None), color=GREY, lw=0.6)
    latent.fill_between(x, centres - spreads, centres + spreads, color=BLUE, alpha=0.3, lw=0)
    latent.plot(x, centres, color=BLUE)
    latent.set(title="2. Intervals, a centre and a spread", xlabel=covariate)
    latent.set(ylabel=f"{counted}, on the latent scale", ylim=(floor, None))

    near = np.argsort(np.abs(x - found.at), kind="stable")[:NEAR_ROWS]
    scores, side = found.located.scores(found.intervals)[near], np.linspace(-5, 5, 80)
    plane = np.stack(np.meshgrid(side, side), axis=-1)
    heights = found.mixture.log_density(plane.reshape(-1, 2)).reshape(plane.shape[:2])
    mixture.vlines(scores[:, 0, 0], *scores[:, :, 1].T.clip(-5, 5), color=GREY, lw=0.8)
    mixture.contour(
        side, side, heights, heights.max() - [3, 1.6, 0.6], colors=[ORANGE], linestyles="-"
    )
    mixture.set(title=f"3. A Gaussian mixture, at {found.at:g}")
    mixture.set(
        xlabel=f"{measured.partition(' (')[0]}: residual's score",
        ylabel=f"{counted}: residual's score",
    )

    draws.scatter(*found.draws.T, s=10, color=ORANGE, alpha=0.4, lw=0)
    draws.set(title=f"4. Draws, at {found.at:g}", xlabel=measured, ylabel=counted)
    for axes in (mean, draws):
        axes.yaxis.get_major_locator().set_params(integer=True)
    return figure
