"""The questions on known truths: why networks are overconfident, and whether the intervals hold."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special
from sklearn.dummy import DummyRegressor

from rafternet.dependence import Normal
from rafternet.margins import ForestMargins
from rafternet.ranks import pseudo_observations
from rafternet.seeds import named_seed, next_seed
from rafternet.studies import question_scores, question_verdicts, shares, truths
from rafternet.studies.comparison import CONTROL
from rafternet.studies.crossfit import Case
from rafternet.studies.power import RESAMPLED, Truth
from rafternet.studies.question_scores import Answerer, Questions


def questions_about(train: np.ndarray, test: np.ndarray) -> Questions:
    """Rows whose means are known to be zero, so that they are their own residuals."""
    margins = ForestMargins(DummyRegressor(strategy="constant", constant=0), cv=2, random_state=0)
    margins.fit(np.arange(len(train))[:, None], train)
    return Questions.of(margins, np.arange(len(test))[:, None], test)


def overconfidence(
    truth: str,
    rows: int,
    repeat: int,
    fit: str,
    *,
    d: int,
    new_rows: int,
    epochs: int,
    draws: int,
    conditional_draws: int,
    seed: int,
) -> pd.DataFrame:
    """Fit one model to a sample of `truth`; score its answers on new rows, and on training rows."""
    own_seed = named_seed(seed, truth, rows, repeat)
    rng = np.random.default_rng(own_seed)
    train, test = (special.ndtri(truths.sample(truth, n, d, rng)) for n in (rows, new_rows))
    new, old = questions_about(train, test), questions_about(train, train[: new_rows // 2])
    uniforms, found = new.margins.pseudo_observations_, []
    for name, answerer in question_scores.answerers(fit, uniforms, epochs, draws, own_seed):
        on_new, on_old = (q.given_the_rest(answerer, conditional_draws, rng) for q in (new, old))
        found.append(
            {
                "model": name,
                "crps": on_new["crps"].mean(),
                "coverage": on_new["coverage"].mean(),
                "training_coverage": on_old["coverage"].mean(),
            }
        )
    return pd.DataFrame(found)


def simulate_study(
    truth: Truth,
    rows: int,
    *,
    challenger: str,
    epochs: int,
    draws: int,
    conditional_draws: int,
    seed: int,
) -> pd.DataFrame:
    """Run the whole design on one simulated table: a row for each statistic, with its interval.

    The challenger is a network, or the normal copula of a bootstrap sample, which is cheap and
    also differs from one fit to the next.
    """
    rng = np.random.default_rng(seed)
    table, parts = truth.sample(rows, rng), []
    folds, blocks = shares.assign_folds(rows, in_time=truth.memory > 0, rng=rng)
    for fold in range(shares.FOLDS):
        questions = questions_about(table[folds != fold], table[folds == fold])
        for name in (challenger, question_verdicts.RIVAL, CONTROL):
            answerer = _answerer(name, questions.margins.pseudo_observations_, epochs, draws, rng)
            by_row = questions.score(replace(answerer, log_density=None), conditional_draws, rng)
            means = question_scores.jackknife_means(by_row, blocks[folds == fold])
            parts.append(means.assign(model=name, fold=fold, stand_in=False))
    case = Case(pd.concat(parts))
    found = {
        "crps": question_verdicts.lead(case, [challenger]),
        "coverage": question_verdicts.coverage_gap(case, [challenger]),
        "tail_loss_5": question_verdicts.lead(case, [challenger], "tail_loss_5"),
        "tail_loss_10": question_verdicts.lead(case, [challenger], "tail_loss_10"),
    }
    return pd.DataFrame([{"statistic": name, **row} for name, row in found.items()])


def _answerer(
    name: str, uniforms: np.ndarray, epochs: int, draws: int, rng: np.random.Generator
) -> Answerer:
    if name != RESAMPLED:
        _, as_published = next(
            question_scores.answerers(name, uniforms, epochs, draws, next_seed(rng))
        )
        return as_published
    model = Normal(random_state=next_seed(rng))
    model.fit(pseudo_observations(rng.choice(uniforms, len(uniforms))))
    return Answerer.of_model(model, model.sample(draws))


def interval_coverage(table: pd.DataFrame) -> pd.DataFrame:
    """By shape, challenger and statistic of `simulate_study`: its `runs`, and those `covered`.

    The true value is taken to be the mean over the other runs, whose tables and fits are new.
    """
    keys = ["data", "challenger", "statistic"]
    effects = table.groupby(keys, sort=False)["effect"]
    true = (effects.transform("sum") - table["effect"]) / (effects.transform("size") - 1)
    covered = table.assign(covered=true.between(table["low"], table["high"]))
    return covered.groupby(keys, sort=False)["covered"].agg(runs="size", covered="sum")
