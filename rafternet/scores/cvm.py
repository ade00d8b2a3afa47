"""Cramér-von Mises distances between copulas."""

from collections.abc import Callable, Iterable

import numpy as np

from rafternet.errors import InputError
from rafternet.files import compiled
from rafternet.inputs import Tabular
from rafternet.ranks import pseudo_observations


def cvm_integral(u: Tabular, v: Tabular) -> float:
    r"""The squared distance between the empirical distribution functions of two samples.

    .. math:: \int_{[0,1]^d} (C_n(w) - C_m(w))^2 \, dw

    It is exact: the points above both :math:`a` and :math:`b` fill a box of volume
    :math:`\prod_j (1 - \max(a_j, b_j))` (Rémillard and Scaillet, 2009).

    Parameters
    ----------
    u : array of shape (n, d)
    v : array of shape (m, d)
        Both lie in the unit cube.

    Returns
    -------
    float

    Examples
    --------
    >>> from rafternet.scores import cvm_integral
    >>> cvm_integral([[0.25]], [[0.75]])
    0.5
    """
    u, v = np.ascontiguousarray(u, float), np.ascontiguousarray(v, float)
    if u.ndim != 2 or v.ndim != 2 or u.shape[1] != v.shape[1] or 0 in (u.size, v.size):
        raise InputError(f"Two samples (rows, d) are needed; got {u.shape} and {v.shape}.")
    if not all(((sample >= 0) & (sample <= 1)).all() for sample in (u, v)):
        raise InputError("Both samples must lie in the unit cube.")
    return max(_mean_overlap(u, u) - 2 * _mean_overlap(u, v) + _mean_overlap(v, v), 0.0)


@compiled(fastmath=True)
def _mean_overlap(u: np.ndarray, v: np.ndarray) -> float:
    room, volumes, total = np.ascontiguousarray(1 - v.T), np.empty(len(v)), 0.0
    for point in u:
        volumes[:] = 1
        for axis in range(len(point)):
            own, others = 1 - point[axis], room[axis]
            for k in range(len(v)):
                volumes[k] *= min(own, others[k])
        for k in range(len(v)):
            total += volumes[k]
    return total / (len(u) * len(v))


def acvm(test: Tabular, samples: Iterable[Tabular], scaling: str = "paper") -> float:
    r"""The paper's ACvM: `cvm_integral` from `test` to each sample, scaled and averaged.

    The paper divides by :math:`\sqrt{1/n + 1/m}`. With ``scaling="r"`` the divisor is
    :math:`1/n + 1/m`, as in R's copula package. The points are taken as given, not ranked.

    Parameters
    ----------
    test : array of shape (n, d)
        The held-out rows, as uniforms.
    samples : iterable of arrays of shape (m, d)
        Samples from the model's copula.
    scaling : {"paper", "r"}

    Returns
    -------
    float

    Examples
    --------
    >>> from rafternet.scores import acvm
    >>> round(acvm([[0.25]], [[[0.75]], [[0.25]]]), 4)
    0.1768
    """
    if scaling not in ("paper", "r"):
        raise InputError(f"scaling must be 'paper' or 'r'; got {scaling!r}.")
    power = 0.5 if scaling == "paper" else 1.0
    values = [cvm_integral(test, s) / (1 / len(test) + 1 / len(s)) ** power for s in samples]
    if not values:
        raise InputError("ACvM needs at least one generated sample.")
    return float(np.mean(values))


def one_sample_cvm(sample: Tabular, cdf: Callable[[np.ndarray], np.ndarray]) -> float:
    r"""The distance from a sample's empirical copula to a known copula.

    .. math:: \sum_{i=1}^n (C_n(\hat u_i) - C(\hat u_i))^2

    Parameters
    ----------
    sample : array of shape (n, d)
        It is ranked first.
    cdf : callable
        The known copula's distribution function, from points (n, d) to values (n,).

    Returns
    -------
    float

    Examples
    --------
    >>> from rafternet.scores import one_sample_cvm
    >>> round(one_sample_cvm([[1, 1], [2, 2]], lambda u: u.prod(axis=1)), 3)
    0.46
    """
    ranked = pseudo_observations(np.asarray(sample, float))
    empirical = np.array([(ranked <= point).all(axis=1).mean() for point in ranked])
    return float(np.sum((empirical - cdf(ranked)) ** 2))
