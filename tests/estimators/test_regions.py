import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from sklearn.linear_model import LinearRegression

from rafternet import RafterNet
from rafternet.errors import InputError
from rafternet.estimators import regions
from rafternet.margins import ForestMargins
from rafternet.studies import coverage


def table(n, d, seed):
    rng = np.random.default_rng(seed)
    X, covariance = rng.normal(size=(n, 1)), 0.8 + 0.2 * np.eye(d)
    return X, X + rng.multivariate_normal(np.zeros(d), covariance, n)


def linear(dependence="normal", **options):
    return RafterNet(ForestMargins(LinearRegression()), dependence, random_state=0, **options)


@pytest.mark.parametrize("d", [1, 2, 5])
def test_a_normal_region_has_the_ellipsoid_s_volume_and_coverage(d):
    X, Y = table(1500, d, 1)
    model = linear().fit(*table(3000, d, 0))
    covered = model.predict_region(X).contains(Y).mean()
    ball = (np.pi * stats.chi2.ppf(covered, d)) ** (d / 2) / special.gamma(d / 2 + 1)
    ellipsoid = ball * np.sqrt(np.linalg.det(0.8 + 0.2 * np.eye(d)))
    assert covered == pytest.approx(0.9, abs=0.03)
    assert model.predict_region(X[:1]).volume[0] == pytest.approx(ellipsoid, rel=0.15)


def test_calibration_rows_repair_a_wrong_model():
    X, Y = table(3000, 2, 1)
    too_narrow = linear("independence").fit(X[:200], X[:200] + (Y - X)[:200] / 2)
    region = too_narrow.predict_region(X[200:1600], 0.8, calibration=(X[1600:], Y[1600:]))
    assert region.contains(Y[200:1600]).mean() == pytest.approx(0.8, abs=0.035)


@given(st.integers(20, 200), st.floats(0.05, 0.95))
def test_the_threshold_covers_a_left_out_score_often_enough(n, level):
    scores = np.arange(float(n))
    covered = [s <= regions.conformal_threshold(np.delete(scores, int(s)), level) for s in scores]
    assert level - 1e-9 <= np.mean(covered) <= level + 1 / n + 1e-9


def test_no_calibration_row_trains_the_model_that_scores_it(monkeypatch):
    model, seen, density = linear().fit(*table(60, 2, 0)), [], RafterNet._density

    def spy(self, codes):
        seen.append((set(self.training_.codes[:, 0]), set(codes[:, 0])))
        return density(self, codes)

    monkeypatch.setattr(RafterNet, "_density", spy)
    model.predict_region([[0.0]])
    assert len(set.union(*(scored for _, scored in seen[:-1]))) == 60
    assert all(not trained & scored for trained, scored in seen[:-1])


def test_volume_and_picture_agree_with_contains_under_bounds():
    X, Y = table(400, 2, 0)
    model = linear(bounds=(0, None)).fit(X, np.abs(Y))
    points = np.random.default_rng(0).uniform(-1, 5, (4000, 2))
    inside = model.predict_region(np.zeros((4000, 1))).contains(points)
    region = model.predict_region([[0.0]])
    assert points[inside].min() >= 0
    assert region.volume[0] == pytest.approx(36 * inside.mean(), rel=0.12)
    drawn = region.plot().collections[0].get_paths()[0].contains_points(points)
    assert (drawn == inside).mean() > 0.99


def test_regions_beat_boxes_under_correlation():
    rows = coverage.regions_and_boxes(linear().fit(*table(800, 2, 0)), *table(300, 2, 1))
    assert 0.6 < rows["volume"].mean() / rows["box_volume"].mean() < 0.8  # 0.69 in theory


def test_too_few_calibration_rows_are_refused():
    X, Y = table(40, 2, 0)
    with pytest.raises(InputError, match="needs 99 calibration rows; there are 40"):
        linear().fit(X, Y).predict_region(X, 0.99)
