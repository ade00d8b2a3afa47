"""The questions' statistics against closed forms, and the rule that judges them."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from rafternet.dependence import copula
from rafternet.studies import question_scores, question_truths, question_verdicts, shares
from rafternet.studies.crossfit import Case
from rafternet.studies.question_scores import Answerer

RHO = 0.8
COVARIANCE = [[1, RHO], [RHO, 1]]


@pytest.fixture(scope="module")
def scored():
    rng = np.random.default_rng(0)
    train, test = (rng.multivariate_normal([0, 0], COVARIANCE, n) for n in (20_000, 1500))
    questions, found = question_truths.questions_about(3 * train, 3 * test), {}
    for name in ("normal", "independence"):
        model = copula(name).fit(questions.margins.pseudo_observations_)
        found[name] = questions.score(Answerer.of_model(model, model.sample(10**5, 0)), 99, rng)
    return found, test


def test_the_conditional_scores_are_the_normal_closed_forms(scored):
    for name, spread in (("normal", np.sqrt(1 - RHO**2)), ("independence", 1)):
        means = scored[0][name].mean()
        assert means["crps"] == pytest.approx(spread / np.sqrt(np.pi), rel=0.05)
        assert means["coverage"] == pytest.approx(0.9, abs=0.02)
    information = -np.log(1 - RHO**2) / 2
    assert scored[0]["normal"]["log_density"].mean() == pytest.approx(information / 2, abs=0.03)


def test_the_tails_are_the_normal_closed_forms(scored):
    (normal, unrelated), test = (table.mean() for table in scored[0].values()), scored[1]
    corner = stats.multivariate_normal(cov=COVARIANCE).cdf([special.ndtri(0.1)] * 2)
    assert normal["low_10_expected"] == pytest.approx(corner, rel=0.04)
    assert unrelated["opposite_10_expected"] == pytest.approx(0.02, rel=0.05)
    counted = (test < special.ndtri(0.1)).all(axis=1).mean()
    assert normal["low_10_seen"] == pytest.approx(counted, rel=0.06)
    seen = unrelated["alike_10_seen"] + unrelated["opposite_10_seen"]
    loss = -seen * np.log(0.01) - (4 - seen) * np.log(0.99)
    assert unrelated["tail_loss_10"] == pytest.approx(loss, rel=0.02)
    assert normal["tail_loss_10"] < unrelated["tail_loss_10"]


def case_of(**by_row):
    folds, blocks = shares.assign_folds(1000, True, np.random.default_rng(0))
    parts = [
        question_scores.jackknife_means(
            pd.DataFrame({"crps": values, "coverage": values})[folds == fold], blocks[folds == fold]
        ).assign(model=model, fold=fold, stand_in=False)
        for model, values in by_row.items()
        for fold in range(shares.FOLDS)
    ]
    return Case(pd.concat(parts)), folds, blocks


def test_a_lead_is_a_share_of_the_rivals_gain_and_a_gap_has_the_blocks_t_interval():
    noise = np.random.default_rng(1).normal(0, 0.01, 1000)
    noise -= np.tile(noise.reshape(10, 5, 20).mean(axis=(0, 2)).repeat(20), 10)  # no fold is lucky
    case, _, blocks = case_of(t=np.full(1000, 0.5), independence=np.ones(1000), own=0.55 + noise)
    lead = question_verdicts.lead(case, ["own"])
    assert (lead["effect"], lead["verdict"]) == (pytest.approx(-10), "worse")
    gap = question_verdicts.coverage_gap(case, ["own"])
    block_means = pd.Series(5 + 100 * noise).groupby(blocks).mean()
    expected = stats.ttest_1samp(block_means, 0).confidence_interval()
    assert (gap["low"], gap["high"]) == pytest.approx(tuple(expected))
    assert question_verdicts.count(case, ["t", "independence"], "crps") == pytest.approx(750)


def test_one_lucky_fit_is_not_taken_for_a_lead():
    folds = case_of(t=np.zeros(1000))[1]
    case = case_of(t=np.ones(1000), independence=np.full(1000, 2), own=1 - 0.2 * (folds == 0))[0]
    assert question_verdicts.lead(case, ["own"])["verdict"] == "inconclusive"
