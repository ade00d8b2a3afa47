"""The warnings that an estimator gives where its answer would be surer than its rows allow."""

import numpy as np

from rafternet import errors
from rafternet.dependence import Clayton, Dependence, Frank, Gumbel
from rafternet.inputs import extremes, groups
from rafternet.inputs.encoder import Encoder
from rafternet.inputs.training import TrainingData

COMMON = 0.1  # of the rows; so many copies cost RafterNet's intervals about four points
MISSED_CORRELATION = 0.25  # beyond three standard errors


def warn(*messages: str, depth: int = 1) -> None:
    """Warn, pointing at the user's line, which is `depth` calls above the caller."""
    for message in messages:
        errors.warn(message, errors.TrustWarning, stacklevel=depth + 2)


def wild_values(data: TrainingData, consequence: str) -> dict[str, str]:
    """A sentence for each response that has some."""
    messages = {}
    marks = extremes.wild(data.responses, data.codes)
    for name, values, far in zip(data.response_names, data.responses.T, marks.T, strict=True):
        if far.any():
            distinct, rest = np.unique(values[far]), values[~far & ~np.isnan(values)]
            shown = ", ".join(f"{value:z.10g}" for value in distinct[:5])
            shown = f"{shown}, ..." if len(distinct) > 5 else shown
            messages[name] = (
                f"{name!r} is {shown} in {far.sum()} row(s), far "
                f"from its other values ({rest.min():z.4g} to {rest.max():z.4g}). "
                f"Check for a slip or a code for missing. {consequence}"
            )
    return messages


def copied_rows(data: TrainingData) -> list[str]:
    copies = groups.copies(data.codes, data.responses)
    if copies is None or (share := (np.bincount(copies)[copies] > 1).mean()) < COMMON:
        return []
    return [
        f"{share:.0%} of the rows have an exact copy. RafterNet, as published, predicts each "
        "from its duplicate, so its intervals will be too narrow. Give fit groups that keep the "
        "copies together, drop them, or use ConditionalRafterNet."
    ]


def shared_values(data: TrainingData) -> list[str]:
    messages = []
    for name, values in zip(data.response_names, data.responses.T, strict=True):
        # A common value within a scale of whole numbers is only rounding.
        inside = (values.min() < values) & (values < values.max()) & (values != 0)
        rounded = len(np.unique(values)) < len(values) / 4
        common = extremes.atoms(values, data.groups, 2 * COMMON)
        for value in np.setdiff1d(common, values[inside & rounded])[:1]:
            messages.append(
                f"{name!r} is exactly {value:z.10g} in {(values == value).mean():.0%} of the rows. "
                "RafterNet, as published, cannot give the chance of one exact value; "
                "ConditionalRafterNet can."
            )
    return messages


def unfit_family(dependence: Dependence, uniforms: np.ndarray, names: list[str]) -> list[str]:
    """One parameter gives all pairs the same correlation, and mostly a positive one."""
    if not isinstance(dependence, Clayton | Frank | Gumbel) or len(names) < 2:
        return []
    seen, drawn = (np.corrcoef(u.T) for u in (uniforms, dependence.sample(5000, 0)))
    i, j = np.unravel_index(np.abs(seen - drawn).argmax(), seen.shape)
    if abs(seen[i, j] - drawn[i, j]) < MISSED_CORRELATION + 3 / np.sqrt(len(uniforms)):
        return []
    return [
        f"The {type(dependence).__name__} copula cannot fit these data: {names[i]!r} and "
        f"{names[j]!r} have a rank correlation of {seen[i, j]:z.2f} given the covariates, and "
        f'{drawn[i, j]:z.2f} in its draws. Use dependence="mixture" or "t".'
    ]


def training_rows_again(data: TrainingData, codes: np.ndarray, responses: np.ndarray) -> list[str]:
    """Whether calibration rows repeat training rows, more often than those repeat each other."""
    old, new = np.hstack([data.codes, data.responses]), np.hstack([codes, responses])
    trained, asked = np.split(groups.same_rows(np.vstack([old, new])), [len(old)])
    again, by_chance = np.isin(asked, trained).mean(), (np.bincount(trained)[trained] > 1).mean()
    if again < 2 * by_chance + COMMON / 2:
        return []
    return [
        f"{again:.0%} of the calibration rows are training rows, which the model fits too well. "
        "The regions will be too small. Calibrate on new rows, or leave calibration out."
    ]


def out_of_range(support: extremes.Support, encoder: Encoder, codes: np.ndarray) -> list[str]:
    messages = []
    for index, rows in support.beyond(codes).items():
        name = encoder.names[index]
        covered = encoder.describe(name, support.ends[:, index])
        messages.append(
            f"Column {name!r} is outside the range covered in training ({covered}) "
            f"in {rows:,} of {len(codes):,} row(s). Predictions there are extrapolations, "
            "and their intervals may be far too narrow."
        )
    return messages


def never_drawn(draws: int) -> str:
    return (
        f"None of the {draws:,} draws met the conditions, in any row. Unless they are impossible, "
        "their chance is not 0, but too small for these draws or the training rows to show."
    )


def extreme_coverage(coverage: float, count: int) -> list[str]:
    if coverage <= count / (count + 1):
        return []
    return [
        f"{count} groups can support regions of at most {count / (count + 1):.1%}. These, of "
        f"{100 * coverage:g}%, may hold the rows of new groups less often than they say."
    ]


def extreme_levels(levels: np.ndarray, units: int, what: str) -> list[str]:
    """A new value falls below the least of `units` earlier ones once in `units` + 1 times."""
    least = 1 / (units + 1)
    beyond = levels[np.minimum(levels, 1 - levels) < least - 1e-12]
    if not len(beyond):
        return []
    digits = 1 - int(np.floor(np.log10(least)))
    return [
        f"{units:,} {what} can support quantiles from {least:.{digits}f} to "
        f"{1 - least:.{digits}f}, an interval of at most {1 - 2 * least:.{max(digits - 2, 1)}%}. "
        f"Those asked for beyond that ({', '.join(f'{level:g}' for level in beyond[:4])}) "
        "may be exceeded more often than they say."
    ]
