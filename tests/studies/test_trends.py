import numpy as np
import pytest

from crosscheck.studies._trends import Family, Item, Trend

SIZES = np.array([4.0, 2.0, 1.0])


@pytest.mark.parametrize(("lasting", "verdict"), [(0, "pass"), (1.5e-4, "unchecked")])
def test_one_patch_that_tends_to_fail_is_not_hidden_by_the_rms_of_its_zone(lasting, verdict):
    errors = np.outer(6e-5 * SIZES**2, np.ones(8))
    errors[:, 0] += lasting
    zone = Family(
        name="B in the iron",
        tolerance=1e-4,
        items=[Item(f"patch {index}", "T", 1.0, 1.0) for index in range(8)],
        errors=errors,
        uncertainties=np.zeros(8),
        measure=np.sqrt(np.mean(errors**2, axis=1)),
        resolution=np.zeros(3),
        worst=1e-3 * SIZES,  # a row at a corner, which lags and so says nothing of the limit
        zone="iron",
    )
    assert Trend(zone, SIZES).verdict == verdict
