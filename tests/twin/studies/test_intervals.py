import numpy as np
import pytest
from scipy import stats

from twin.studies.intervals import poisson, sign_test, student, trials_to_show, wilson


@pytest.mark.parametrize("confidence", [0.8, 0.95, 0.999])
@pytest.mark.parametrize(("successes", "trials"), [(0, 1), (0, 20), (7, 20), (20, 20), (81, 263)])
def test_wilson_agrees_with_scipy(successes, trials, confidence):
    expected = stats.binomtest(successes, trials).proportion_ci(confidence, "wilson")
    assert wilson(successes, trials, confidence) == pytest.approx(tuple(expected))


def test_no_trials_say_nothing():
    assert wilson(0, 0, 0.95) == (0, 1)


@pytest.mark.parametrize("risk", [0.3, 0.05, 0.001])
def test_the_trials_that_a_risk_takes_are_the_fewest_that_show_it(risk):
    needed = trials_to_show(risk, 0.95)
    assert wilson(0, needed, 0.95)[1] <= risk < wilson(0, needed - 1, 0.95)[1]


def test_student_agrees_with_scipy():
    values = np.random.default_rng(0).normal(3, 2, 7)
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.9)
    assert student(values, 0.9) == pytest.approx(tuple(expected))


def test_poisson_limits_leave_the_stated_tails():
    low, high = poisson(4, 10, 0.95)
    assert stats.poisson.sf(3, 10 * low) == pytest.approx(0.025)
    assert stats.poisson.cdf(4, 10 * high) == pytest.approx(0.025)


def test_the_sign_test_agrees_with_scipy():
    assert sign_test(2, 9) == pytest.approx(stats.binomtest(2, 11).pvalue)
    assert sign_test(0, 0) == sign_test(3, 3) == 1
