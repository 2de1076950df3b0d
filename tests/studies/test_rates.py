"""Orders and regimes from sizes and values alone, with no solve."""

import numpy as np
import pytest

from crosscheck import InputError, estimate_convergence
from crosscheck.studies._rates import rate_in_order, rate_of

SIZES = 0.5 ** np.arange(5)


@pytest.mark.parametrize(
    ("sizes", "values", "order", "extrapolated", "percent", "regime"),
    [
        # Celik et al., J. Fluids Eng. 130 (2008), Table 1, and NASA's spatial convergence example.
        (np.array([18000, 8000, 4500]) ** -0.5, [6.063, 5.972, 5.863], 1.533969, 6.168496, 2.174987, "monotone"),
        (np.array([18000, 4500, 980]) ** -0.5, [10.7880, 10.7250, 10.6050], 0.751901, 10.880104, 1.067204, "monotone"),
        (np.array([18000, 4500, 980]) ** -0.5, [6.0042, 5.9624, 6.0909], 1.507692, 6.026874, 0.472038, "oscillating"),
        ([4, 2, 1], [0.96178, 0.96854, 0.97050], 1.786170, 0.971300, 0.103083, "monotone"),
    ],
)
def test_published_vectors(sizes, values, order, extrapolated, percent, regime):
    estimate = estimate_convergence(sizes, values)
    assert (estimate.order, estimate.extrapolated, 100 * estimate.gci) == pytest.approx(
        (order, extrapolated, percent), abs=1e-6
    )
    assert estimate.regime == regime


@pytest.mark.parametrize(
    ("values", "regime"),
    [
        ([1, 1, 1, 1, 1], "round-off"),
        (1 / SIZES, "diverging"),
        (np.log(SIZES), "diverging"),
        ([9, 8, 1.16, 1.04, 1.01], "pre-asymptotic"),
    ],
)
def test_the_estimator_claims_no_more_than_the_values_show(values, regime):
    assert estimate_convergence(SIZES, values).regime == regime


@pytest.mark.parametrize(
    ("sizes", "values", "words"),
    [
        ([1, 2], [1, 2], "at least 3 levels"),
        ([1, 1, 2], [1, 2, 3], "sizes positive and different"),
        ([1, 2, -4], [1, 2, 3], "sizes positive and different"),
        ([1, 2, 4], [1, np.nan, 3], "must be finite"),
    ],
)
def test_the_estimator_refuses_what_cannot_give_an_order(sizes, values, words):
    with pytest.raises(InputError, match=words):
        estimate_convergence(sizes, values)


@pytest.mark.parametrize(
    ("errors", "regime", "verdict"),
    [
        (SIZES**4, "asymptotic", "pass"),
        (SIZES**3, "wrong-order", "fail"),
        (SIZES**8 + 1e-4, "plateau", "fail"),
        (SIZES**4 * [1, -1, 1, -1, 1], "oscillating", "unchecked"),
        ([1, 0.8, 0.5, 0.15, 0.02], "pre-asymptotic", "unchecked"),
        ([1e-9, 6e-11, 4e-12, 3e-13, 5e-13], "asymptotic", "pass"),
        ([1e-9, 9e-13, 4e-13, 9e-13, 2e-12], "round-off", "pass"),
        (SIZES**5, "asymptotic", "pass"),
        (SIZES**4 * [1, 1, 1, 0.7, 1], "asymptotic", "pass"),
        ([1, 6e-2, 4e-3, 2.5e-4, 3e-4], "pre-asymptotic", "unchecked"),
        ([1, 6e-2, 4e-3, 2.5e-4, 5e-5], "pre-asymptotic", "unchecked"),
        ([1, 6e-2, 1e-2, 2.5e-3, 6.2e-4], "wrong-order", "fail"),
        (SIZES**3.5, "pre-asymptotic", "unchecked"),
        (SIZES ** np.array([0, 2, 1.5, 1.6, 1.9]), "pre-asymptotic", "unchecked"),
        (1e-8 * SIZES**2, "pre-asymptotic", "unchecked"),
    ],
)
def test_regimes_when_order_4_is_expected(errors, regime, verdict):
    rate = rate_of(SIZES, np.array(errors), 4)
    assert (rate.regime, rate.verdict) == (regime, verdict)


@pytest.mark.parametrize(
    ("errors", "regime"),
    [
        ([1e-1, 1e-2, 7e-3, 1e-4, 7e-5], "asymptotic"),
        ([1e-1, 1e-3, 1e-5, 1.1e-5], "pre-asymptotic"),
        ([1e-1, 1e-3, 1e-5, 1.1e-5, 1.1e-5], "plateau"),
        ([1e-1, 9e-2, 8e-2], "pre-asymptotic"),
        ([1e-3, 1e-8, 1e-13, 3e-13], "round-off"),
    ],
)
def test_regimes_of_rising_orders(errors, regime):
    assert rate_in_order(np.arange(1.0, len(errors) + 1), np.array(errors), 1e-10).regime == regime


def test_an_order_that_rises_ever_faster_has_not_settled():
    assert rate_of(SIZES[:4], SIZES[:4] ** 2 / (1 + 20 * SIZES[:4]), 2).regime == "pre-asymptotic"
