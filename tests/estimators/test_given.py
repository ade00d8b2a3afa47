"""Predictions given responses that are already observed."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import rafternet
from rafternet import ConditionalRafterNet, RafterNet, datasets
from rafternet.cli import main
from rafternet.dependence import GMMN, Dependence
from rafternet.errors import InputError, TrustWarning
from rafternet.margins import ForestMargins, GammaMargins

RHO, NAN = 0.8, np.nan
ROWS = pd.DataFrame({"x": [0.3, 0.5, 0.7]})
SPREAD = np.sqrt(1 - 2 * RHO**2 / (1 + RHO))  # of c, given a and b


class Handwritten(Dependence):
    def _fit(self, U, rng):
        self.correlation_ = np.corrcoef(stats.norm.ppf(U).T)

    def _sample(self, n, rng):
        return stats.norm.cdf(rng.multivariate_normal([0, 0, 0], self.correlation_, n))


def table(n):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": rng.uniform(size=n)})
    noise = rng.multivariate_normal([0, 0, 0], RHO + (1 - RHO) * np.eye(3), n)
    return X, pd.DataFrame(10 + 2 * X.to_numpy() + noise, columns=list("abc"))


def linear(dependence="normal", **settings):
    margins = ForestMargins(LinearRegression(), cv=3)
    return RafterNet(margins, dependence, random_state=0, **settings)


@pytest.fixture(scope="module")
def paper():
    return linear().fit(*table(3000))


@pytest.fixture(scope="module")
def conditional():
    return ConditionalRafterNet(random_state=0).fit(*table(600))


@pytest.fixture(
    params=["normal", "empirical", "empirical_beta", "mixture", Handwritten(), None], ids=str
)
def model(request, paper):
    if request.param is None:
        return request.getfixturevalue("conditional")
    return paper.with_dependence(request.param)


def test_every_method_agrees_with_the_normal_closed_form(model):
    centre, shifts = 10 + 2 * ROWS["x"].to_numpy(), np.array([1.0, -1.0, 0.0])
    given, mean = {"a": centre + shifts, 1: centre + shifts}, centre + 2 * RHO / (1 + RHO) * shifts
    slack = np.sqrt(3000 / len(model.training_.codes))  # the fit's own error
    draws = model.sample(ROWS, 3000, given=given)
    assert draws.shape == (3, 3000, 3)
    assert (draws[:, :, :2] == given["a"][:, None, None]).all()
    assert draws[:, :, 2].std(axis=1).mean() == pytest.approx(SPREAD, rel=0.12 * slack)
    means = model.predict(ROWS, given=given)
    assert (means[:, 0] == given["a"]).all()
    assert means[:, 2] == pytest.approx(mean, abs=0.12 * slack)
    quantiles = model.predict_quantiles(ROWS, stats.norm.cdf([-1, 1]), given=given)
    assert (quantiles[:, :, 1] == given[1][:, None]).all()
    assert quantiles[:, :, 2] == pytest.approx(mean[:, None] + [-SPREAD, SPREAD], abs=0.2 * slack)
    chance = model.predict_probability(ROWS, below={"c": mean + SPREAD}, given=given)
    assert chance == pytest.approx([stats.norm.cdf(1)] * 3, abs=0.08 * slack)


def test_a_missing_value_is_not_observed_and_rows_do_not_affect_each_other(model):
    given = pd.DataFrame({"a": [11.5, None, None], "b": pd.array([None, None, 12], "Float64")})
    for ask in (
        model.predict,
        lambda X, **more: model.predict_quantiles(X, [0.1, 0.9], **more),
        lambda X, **more: model.predict_probability(X, {"c": 11}, n_samples=2000, **more),
    ):
        together = ask(ROWS, given=given)
        assert together[1] == pytest.approx(ask(ROWS)[1])
        assert together[2] == pytest.approx(ask(ROWS[2:], given={"b": 12})[0], rel=1e-3)
    assert (model.sample(ROWS, 20, given={"a": NAN}) == model.sample(ROWS, 20)).all()


def test_only_an_extreme_value_or_combination_warns(model):
    with warnings.catch_warnings(action="error"):
        model.predict(ROWS, given={"a": 12.5, "b": 12.5})
    for given in ({"a": [11, 19, 11]}, {"a": [11, 13, 11], "b": [11, 9, 11]}):
        for ask in (model.sample, model.predict):
            with pytest.warns(TrustWarning, match="In 1 of 3 row.*few draws") as caught:
                assert np.isfinite(ask(ROWS, given=given)).all()
            assert caught[0].filename == __file__


def test_independence_learns_nothing(paper):
    unrelated = paper.with_dependence("independence")
    expected = unrelated.predict(ROWS)[:, 1:]
    assert unrelated.predict(ROWS, given={"a": 13})[:, 1:] == pytest.approx(expected, abs=0.06)


def test_gamma_margins_are_conditioned_through_their_distribution_functions():
    model = RafterNet(GammaMargins(), "normal", random_state=0).fit(*table(300))
    shapes, rho = model.margins_.shapes_, model.dependence_.correlation_[0, 2]
    laws = stats.gamma(shapes, scale=model.predict(ROWS[:1])[0] / shapes)
    median = laws.ppf(stats.norm.cdf(rho * stats.norm.ppf(laws.cdf(12)[0])))[2]
    found = model.predict_quantiles(ROWS[:1], 0.5, given={"a": 12})
    assert found[0, 0, 2] == pytest.approx(median, abs=0.04)


@pytest.mark.filterwarnings("ignore:.*is exactly")
def test_a_value_on_a_bound_stands_for_all_that_were_moved_onto_it():
    X, Y = table(1000)
    model = linear(bounds=(10, None)).fit(X, Y.clip(lower=10))
    free = model.sample(ROWS[:1], 100_000)[0]
    draws = model.sample(ROWS[:1], 5000, given={"a": 10})[0]
    assert draws.min() == 10
    assert draws.mean(axis=0) == pytest.approx(free[free[:, 0] == 10].mean(axis=0), abs=0.02)
    with pytest.raises(InputError, match="'a' is outside its bounds"):
        model.predict(ROWS, given={"a": 9})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"x": 1}, "no response 'x'"),
        ({"a": [1, 2]}, "one for each of the 3 row"),
        ({"a": "fast"}, "'a' must hold finite numbers"),
        ({"a": np.inf}, "'a' must hold finite numbers"),
        ({"a": 1, 0: 2}, "'a' twice"),
        ([11, 11, 11], "values by response"),
    ],
)
def test_bad_values_are_named(paper, given, message):
    with pytest.raises(InputError, match=message):
        paper.sample(ROWS, given=given)


def test_a_column_or_a_row_of_a_table_may_be_given(paper):
    Y = table(3)[1]
    assert (paper.predict(ROWS, given=Y["b"])[:, 1] == Y["b"]).all()
    assert (paper.predict(ROWS, given=Y.iloc[0]) == Y.iloc[0].to_numpy()).all()


def test_the_command_takes_given_values_from_the_file(tmp_path, capsys):
    paper = RafterNet(GammaMargins(), "normal", random_state=0).fit(*table(300))
    paper.save(tmp_path / "m.rafternet")
    (tmp_path / "new.csv").write_text("A,x,b\n12,0.3,\nNA,0.5,\n10.5,0.7,\n")
    words = ["predict", str(tmp_path / "m.rafternet"), str(tmp_path / "new.csv"), "--out"]
    assert main([*words, str(tmp_path / "o.csv"), "--given", "a,b", "--draws", "1"]) == 0
    written, expected = pd.read_csv(tmp_path / "o.csv"), {"a": [12, NAN, 10.5]}
    assert written["c_mean"].to_numpy() == pytest.approx(paper.predict(ROWS, given=expected)[:, 2])
    assert written["a_draw1"][[0, 2]].tolist() == [12, 10.5]
    for more, message in (
        (["p.csv", "--given", "x"], "--given takes responses"),
        (["p.csv", "--given", "c"], "'c'"),
        *(([f"p.{ending}"], "end it in .csv") for ending in ("rds", "DTA", "json", "csv.gz")),
    ):
        assert main([*words, str(tmp_path / more[0]), *more[1:]]) == 1
        assert message in capsys.readouterr().err
    assert not list(tmp_path.glob("p.*"))


def test_the_scorer_is_minus_the_normal_closed_form():
    X, Y = table(2000)
    found = cross_val_score(linear(), X, Y["a"], scoring=rafternet.scores.energy_scorer, cv=2)
    assert found.mean() == pytest.approx(-1 / np.sqrt(np.pi), rel=0.04)


def test_the_scorer_prefers_the_right_dependence_through_a_pipeline():
    (X, Y), scorer = table(1500), rafternet.scores.energy_scorer
    grid = {"rafternet__dependence": ["independence", "normal"]}
    search = GridSearchCV(make_pipeline(StandardScaler(), linear()), grid, scoring=scorer, cv=2)
    assert search.fit(X, Y).best_params_ == {"rafternet__dependence": "normal"}
    only_a = scorer(search, X, Y.assign(b=NAN, c=NAN))
    assert only_a == pytest.approx(-1 / np.sqrt(np.pi), rel=0.05)
    with pytest.raises(InputError, match="got LinearRegression"):
        scorer(LinearRegression().fit(X, Y), X, Y)


def test_a_networks_chance_does_not_swing_with_its_seed():
    birds = datasets.load("penguins")
    base = RafterNet(ForestMargins(n_estimators=50), "normal", random_state=0)
    base.fit(birds.covariates, birds.responses)
    bird = birds.covariates[:1]
    usual = dict(zip(birds.responses, base.predict(bird)[0], strict=True))
    given = {name: 1.02 * usual[name] for name in ("body_mass", "flipper_length")}
    above = {"bill_length": 1.03 * usual["bill_length"]}
    models = [base, *(base.with_dependence(GMMN(random_state=seed)) for seed in range(3))]
    chances = [model.predict_probability(bird, above, given=given)[0] for model in models]
    assert np.ptp(chances) < 0.07
