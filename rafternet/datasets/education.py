"""Eighth-graders' test scores in the National Education Longitudinal Study of 1988."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from rafternet.datasets.fetch import sha256
from rafternet.datasets.simulated import Table, correlated_noise, read_or_simulate
from rafternet.errors import InputError
from rafternet.inputs.dataset import Dataset

ROWS = 1907
SCORES = ["mathematics", "science", "reading", "social_studies"]
# Some codes were stored as float32, which moves 99.98 by about 4e-6.
CODE_TOLERANCE = 1e-4

# For each of our columns: its name in the file, and the codes that mean "missing" there.
Layout = dict[str, tuple[str, list[float]]]
NO_SCORE = [99.98, 99.99, -9]
EXTRACT: Layout = {
    "mathematics": ("by2xmstd", NO_SCORE),
    "science": ("by2xsstd", NO_SCORE),
    "reading": ("by2xrstd", NO_SCORE),
    "social_studies": ("by2xhstd", NO_SCORE),
    "sex": ("bys12", [8]),
    "race": ("bys31a", [6, 7, 8]),
    "socioeconomic_status": ("byses", [99.998]),
    "minority_share": ("g8minor", []),
    "family_size": ("byfamsiz", [98]),
    "family_composition": ("byfcomp", [98]),
    "school_size": ("byscenrl", []),
    "urbanicity": ("g8urban", []),
}
OFFICIAL: Layout = {
    "mathematics": ("BY2XMSTD", NO_SCORE),
    "science": ("BY2XSSTD", NO_SCORE),
    "reading": ("BY2XRSTD", NO_SCORE),
    "social_studies": ("BY2XHSTD", NO_SCORE),
    "sex": ("SEX", [9]),
    "race": ("RACE", [8, 9]),
    "socioeconomic_status": ("BYSES", [99.998, 99.999]),
    "minority_share": ("G8MINOR", [998, 999]),
    "family_size": ("BYFAMSIZ", [98, 99]),
    "family_composition": ("BYFCOMP", [98, 99]),
    "school_size": ("BYSCENRL", [99]),
    "urbanicity": ("G8URBAN", [9]),
    "school_type": ("G8CTRL", [9]),
    "student_teacher_ratio": ("BYRATIO", [99]),
}
# A public copy of the official file's rows, with two of the scores on another linear scale.
LARGE_ROWS = 10_948
LARGE_SCORES = ["mathematics", "reading"]
LARGE_COVARIATES = ["sex", "race", "minority_share", "school_size", "student_teacher_ratio"]
LARGE: Layout = {
    "mathematics": ("BY2XMIRR", NO_SCORE),
    "reading": ("BY2XRIRR", NO_SCORE),
    **{name: OFFICIAL[name] for name in LARGE_COVARIATES},
}
# The meanings of the codes 1, 2, ... of the nominal covariates.
LABELS = {
    "sex": ["Male", "Female"],
    "race": [
        "Asian or Pacific Islander",
        "Hispanic",
        "Black",
        "White",
        "American Indian or Alaska Native",
    ],
    "family_composition": [
        "Mother and father",
        "Mother and male guardian",
        "Father and female guardian",
        "Mother only",
        "Father only",
        "Other",
    ],
    "urbanicity": ["Urban", "Suburban", "Rural"],
    "school_type": ["Public", "Catholic", "Other religious", "Non-religious private"],
}
UNITS = {
    **dict.fromkeys(SCORES, "standardised score"),
    "minority_share": "band, 0–7",
    "family_size": "people",
    "school_size": "band, 1–7",
}


def load_education(nels_file: str | os.PathLike[str] | None = None) -> Dataset:
    """Load four test scores, with covariates on the student, the family and the school.

    Rows that lack a score are dropped. A missing covariate is NaN. `nels_file` is the official
    student file `NELS_88_00_BYF4STU_V1_0` in R format, which has all ten of the paper's covariates.
    Without it, a public extract gives 1,907 rows and eight.
    """
    if nels_file:
        if not isinstance(nels_file, str | os.PathLike):
            raise InputError(f"nels_file must be the path of a file; got {nels_file!r}")
        path = Path(nels_file).expanduser()
        table = Table(_read(path, OFFICIAL), simulated=False, checksum=sha256(path), note="")
    else:
        table = read_or_simulate("education", lambda paths: _read(paths[0], EXTRACT), _simulate)
    return Dataset(
        name="education",
        title="NELS:88 test scores",
        covariates=table.rows.drop(columns=SCORES),
        responses=table.rows[SCORES].copy(),
        units=dict(UNITS),
        n_test=1000 if nels_file else 300,
        simulated=table.simulated,
        stand_in=not nels_file and not table.simulated,
        checksum=table.checksum,
        note=table.note,
    )


def load_education_large() -> Dataset:
    """Load the paper's 10,948 students, with two of its four scores and five of its covariates."""
    table = read_or_simulate(
        "education_large", lambda paths: _read_large(paths[0]), _simulate_large
    )
    return Dataset(
        name="education_large",
        title="NELS:88 test scores, all students",
        covariates=table.rows[LARGE_COVARIATES].copy(),
        responses=table.rows[LARGE_SCORES].copy(),
        units={
            **dict.fromkeys(LARGE_SCORES, "estimated number right"),
            **{name: UNITS[name] for name in LARGE_COVARIATES if name in UNITS},
        },
        n_test=1000,
        simulated=table.simulated,
        checksum=table.checksum,
        note=table.note,
    )


def _read(path: Path, layout: Layout) -> pd.DataFrame:
    table = _decode_table(_read_r_table(path, [source for source, _ in layout.values()]), layout)
    if table.empty:
        raise InputError(f"{path} has no row with all four scores")
    return table


def _read_large(path: Path) -> pd.DataFrame:
    sources = [source for source, _ in LARGE.values()]
    return _decode_table(pd.read_stata(path, columns=sources, convert_categoricals=False), LARGE)


def _decode_table(raw: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """The layout's columns, for the students who have each of its scores."""
    columns = {
        name: _decode_column(raw[source], missing, LABELS.get(name))
        for name, (source, missing) in layout.items()
    }
    scores = [name for name in SCORES if name in layout]
    return pd.DataFrame(columns).dropna(subset=scores, ignore_index=True)


def _read_r_table(path: Path, columns: list[str]) -> pd.DataFrame:
    import rdata

    if not os.path.isfile(path):
        raise InputError(f"there is no file {path}")
    try:
        with warnings.catch_warnings():
            # rdata remarks on each R class it reads as a plain data frame.
            warnings.simplefilter("ignore", UserWarning)
            objects = rdata.read_rda(path, default_encoding="latin1")
    except Exception as error:  # a damaged file can fail anywhere in the parser
        raise InputError(f"{path} cannot be read as an R data file (.rdata or .rda)") from error
    values = objects.values() if isinstance(objects, dict) else [objects]
    tables = [value for value in values if isinstance(value, pd.DataFrame)]
    if not tables:
        raise InputError(f"{path} holds no data frame")
    table = max(tables, key=lambda table: table.columns.isin(columns).sum())
    if absent := [column for column in columns if column not in table]:
        raise InputError(f"{path} is not the NELS student file: it lacks {', '.join(absent)}")
    return table


def _decode_column(
    column: pd.Series, missing: list[float], labels: list[str] | None
) -> np.ndarray | pd.Categorical:
    """Turn missing codes into NaN, and the codes of a nominal column into its labels."""
    try:
        values = pd.to_numeric(column).to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"column {column.name} must hold numeric codes, not text") from error
    # R's NA is a signalling NaN, on which arithmetic warns.
    values = np.where(np.isfinite(values), values, np.nan)
    is_code = (np.abs(values[:, None] - np.array(missing)) < CODE_TOLERANCE).any(axis=1)
    values = np.where(is_code, np.nan, values)
    if labels is None:
        return values.round(3)  # the survey's precision, without the float32 noise
    unknown = np.setdiff1d(values[~np.isnan(values)], np.arange(1, len(labels) + 1))
    if unknown.size:
        raise InputError(f"column {column.name} has the unknown code {unknown[0]:g}")
    return pd.Categorical.from_codes(np.nan_to_num(values).astype(int) - 1, labels)


def _simulate(rng: np.random.Generator, rows: int = ROWS) -> pd.DataFrame:
    def nominal(name: str, shares: list[float]) -> pd.Categorical:
        return pd.Categorical.from_codes(rng.choice(len(shares), rows, p=shares), LABELS[name])

    status = rng.normal(0, 0.8, rows)
    noise = correlated_noise(rng, rows, [0.82, 0.8, 0.8, 0.8])
    scores = 50 + 5 * status[:, None] + 8 * noise
    return pd.DataFrame(scores.round(2), columns=SCORES).assign(
        sex=nominal("sex", [0.5, 0.5]),
        race=nominal("race", [0.06, 0.13, 0.1, 0.68, 0.03]),
        socioeconomic_status=status.round(3),
        minority_share=rng.integers(0, 8, rows).astype(float),
        family_size=2.0 + rng.binomial(8, 0.3, rows),
        family_composition=nominal("family_composition", [0.68, 0.1, 0.02, 0.15, 0.02, 0.03]),
        school_size=1.0 + rng.binomial(6, 0.45, rows),
        urbanicity=nominal("urbanicity", [0.25, 0.45, 0.3]),
    )


def _simulate_large(rng: np.random.Generator) -> pd.DataFrame:
    ratio = 10.0 + rng.binomial(20, 0.4, LARGE_ROWS)
    table = _simulate(rng, LARGE_ROWS).assign(student_teacher_ratio=ratio)
    table[LARGE_SCORES] *= [0.7, 0.55]  # numbers of right answers, not standardised scores
    return table
