import math

import numpy as np
import pytest
from support import MU0, ROOT, exact, ring

from crosscheck.analytic.toroid import Toroid, image_sum

RADII = np.array([1, 2, 3, 4]) / 16
# The paper's Table 1 for c = 0.8 ... 1.8, as z = 0.4 and 0.5, each at N = 100 and 200. NaN marks its two slips.
TABLE_1 = np.array(
    [
        [0.967987, 0.968000, 0.920359, 0.920372],
        [math.nan, 1.163154, 1.114389, 1.114407],
        [1.360408, 1.360433, 1.311027, 1.311052],
        [1.558879, 1.558912, 1.509142, 1.509175],
        [1.758021, 1.758064, 1.708086, 1.708128],
        [1.957538, 1.957592, 1.907492, 1.907546],
        [2.157261, 2.157329, 2.107154, 2.107221],
        [2.357097, math.nan, 2.306956, 2.307040],
        [2.556995, 2.557096, 2.506836, 2.506937],
        [2.756925, 2.757046, 2.706755, 2.706877],
        [2.956871, 2.957015, 2.906696, 2.906840],
    ]
)


def general(toroid):
    coil = ring(toroid.a, toroid.b, toroid.eps, 1 - toroid.eps, current_density=toroid.strength / MU0)
    return exact(plates={"gap": 1, "mu_r": toroid.mu_r}, ring=[coil])


def test_table_1():
    got = np.column_stack([image_sum(np.arange(8, 19) / 10, z, terms=n) for z in (0.4, 0.5) for n in (100, 200)])
    assert np.nanmax(np.abs(got - TABLE_1)) < 1.1e-6
    assert image_sum(1, 0.5) == pytest.approx(1.311060273, abs=1e-9)


@pytest.mark.parametrize(
    ("toroid", "printed", "ends"),
    [
        (Toroid(1, 1.3, 0.1), [0.7511, 1.5022, 2.2533, 3.0044], [0.7510421480, 3.005480083]),
        (Toroid(1, 1.3, 0.2), [0.5647, 1.1294, 1.6941, 2.2588], [0.5641875352, 2.258880733]),
        (Toroid(0.9, 1.1, 0.05), [0.5633, 1.1266, 1.6899, 2.2532], [0.5633190341, 2.254298935]),
    ],
)
def test_tables_2_to_4(toroid, printed, ends):
    assert toroid.perturbation_potential(RADII, 0.5) == pytest.approx(printed, abs=1e-4)
    assert toroid.fourier_bessel(RADII[[0, 3]], 0.5) == pytest.approx(ends, rel=1e-9)
    assert toroid.perturbation_potential(RADII, 0.5) == pytest.approx(toroid.fourier_bessel(RADII, 0.5), rel=9e-4)


def test_three_exact_methods_agree():
    toroid, r, z = Toroid(1, 1.3, 0.1), np.array([0.1, 0.5, 0.95]), np.array([0.5, 0.02, 0.8])
    assert toroid.image_loops(r, z) == pytest.approx(toroid.fourier_bessel(r, z), rel=1e-10)
    assert general(toroid).potential(r, z) == pytest.approx(toroid.fourier_bessel(r, z), rel=1e-12)


def test_image_loops_agree_with_the_general_solution_at_finite_permeability():
    toroid, r = Toroid(1, 1.3, 0.1, mu_r=20), np.array([0.2, 1.1, 4])
    assert toroid.image_loops(r, 0.3) == pytest.approx(general(toroid).potential(r, 0.3), rel=1e-10)


def test_perturbation_field_and_uniformity_hold_to_first_order():
    toroid, z = Toroid(1, 1.3, 0.002), 0.3
    field = general(toroid).field(0, z + np.array([-1e-4, 0, 1e-4]))[1]
    assert toroid.perturbation_field(z) == pytest.approx(field[1], rel=1e-7)
    assert toroid.uniformity(z) == pytest.approx((field[2] - field[0]) / 2e-4 / 30, rel=1e-3)


def test_the_documented_range_of_the_perturbation_result():
    rows = {
        line.split("|")[1].strip(): line.split("|")[2:-1]
        for line in (ROOT / "docs/theory.md").read_text().splitlines()
        if line.startswith("| ")
    }
    r = np.arange(1, 900) / 1000
    for eps, reach in zip(rows["ε"], rows["r up to"], strict=True):
        toroid = Toroid(1, 1.3, float(eps))
        holds = np.abs(toroid.perturbation_potential(r, 0.5) / toroid.fourier_bessel(r, 0.5) - 1) <= 1e-3
        last_to_hold = r[holds.argmin() - 1] if holds[0] else 0
        assert last_to_hold == pytest.approx(float(reach.replace("none", "0")), abs=0.01)


def test_images_of_alternating_sign_sum_to_their_plain_series():
    c, z, n = 1.0005, 0.5, np.arange(-60, 61)
    series = (-1 / 3) ** np.abs(n) @ (np.arcsinh(c / np.abs(z - n)) - c / np.hypot(z - n, c))
    assert image_sum(c, z, mu_r=0.5) == pytest.approx(series, rel=1e-12)
