"""Identities that any magnetostatic field obeys, on seeded random magnets."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import MU0, b_at, exact, layers, line, pairs, ring, sector

from crosscheck import analytic

POINTS = np.array([0.1 + 0.2j, 0.55 + 0.3j, -0.8j, 1.1 + 0.3j, -1.7 + 0.2j, 2.3j, 4 - 1j])
permeability = st.floats(0, 6).map(lambda exponent: 10**exponent)
kinds = st.sampled_from(["line", "disc", "sector", "polygon", "shell", "sheet"])
spans = st.sampled_from([(0.4, 0.9), (0.5, 1.0), (1.05, 1.4), (1.5, 1.9), (2.1, 2.4), (2.8, 3.5)])
sources = st.tuples(kinds, spans, st.floats(0, 360))
magnets = st.tuples(permeability, permeability)


def tables(source, turn=0.0, size=1.0):
    kind, (low, high), angle = source
    low, high, angle = low * size, high * size, angle + turn
    centre, half = cmath.rect((low + high) / 2, math.radians(angle)), (high - low) / 2
    corners = [centre * (1 + 0.9 * half / abs(centre) * 1j**k) for k in range(3)]
    of_kind = {
        "line": line(centre.real, centre.imag),
        "disc": line(centre.real, centre.imag, radius=half),
        "sector": sector(low, high, angle, angle + 50, current=1000),
        "polygon": {"points": pairs(corners), "current": 1000},
        "shell": {"r_inner": low, "r_outer": high, "harmonic": 2, "phase": angle, "current_density": 1000 / size**2},
        "sheet": {"radius": abs(centre), "harmonic": 3, "phase": angle, "current": 1000},
    }
    return {kind: [of_kind[kind]]}


def iron(mus, size=1.0):
    return layers((size, 1.5 * size, mus[0]), (2 * size, 2.5 * size, mus[1]))


def assert_close(got, expected, tolerance=1e-10):
    assert np.all(np.abs(got - expected) <= tolerance * np.abs(expected))


@given(sources, sources, magnets)
def test_superposition(first, second, mus):
    one, other = tables(first), tables(second)
    both = {kind: one.get(kind, []) + other.get(kind, []) for kind in one | other}
    parts = [b_at(exact(layer=iron(mus), **part), POINTS) for part in (one, other)]
    assert np.all(
        np.abs(b_at(exact(layer=iron(mus), **both), POINTS) - sum(parts)) <= 1e-11 * np.abs(parts).sum(axis=0)
    )


@given(sources, magnets, st.floats(-180, 180))
def test_rotation(source, mus, turn):
    rotation = cmath.rect(1, math.radians(turn))
    turned = exact(layer=iron(mus), **tables(source, turn))
    assert_close(b_at(turned, POINTS * rotation), rotation * b_at(exact(layer=iron(mus), **tables(source)), POINTS))


@given(sources, magnets, st.sampled_from([1e-7, 1e-3, 1e4]))
def test_scale_invariance(source, mus, size):
    resized = exact(layer=iron(mus, size), **tables(source, size=size))
    assert_close(size * b_at(resized, size * POINTS), b_at(exact(layer=iron(mus), **tables(source)), POINTS))


@given(sources, magnets)
def test_potential_normal_b_and_tangential_h_are_continuous(source, mus):
    solution, outward = exact(layer=iron(mus), **tables(source)), np.exp(1j * (0.123 + np.arange(6)))
    for radius, inside, outside in ((1, 1, mus[0]), (1.5, mus[0], 1), (2, 1, mus[1]), (2.5, mus[1], 1)):
        sides = [radius * factor * outward for factor in (1 - 2e-9, 1 + 2e-9)]
        within, beyond = (b_at(solution, z) / outward for z in sides)
        b, h = np.abs([within, beyond]).max(), np.abs([within / inside, beyond / outside]).max()
        assert np.abs(within.real - beyond.real).max() < 1e-6 * b
        assert np.abs(within.imag / inside - beyond.imag / outside).max() < 1e-6 * h
        potentials = [solution.potential(z.real, z.imag) for z in sides]
        assert np.abs(potentials[0] - potentials[1]).max() < 1e-8 * b + 1e-14 * np.abs(potentials).max()


@given(sources, magnets)
def test_amperes_law(source, mus):
    kind, (_, r_outer), _ = source
    net_current = 0 if kind in ("shell", "sheet") else 1000
    solution, outward = exact(layer=iron(mus), **tables(source)), np.exp(2j * np.pi * np.arange(2000) / 2000)
    for radius, mu_r in ((0.3, 1), (1.45, mus[0]), (1.95, 1), (2.45, mus[1]), (5, 1)):
        circulation = (b_at(solution, radius * outward) / outward).imag.mean() * 2 * np.pi * radius / (MU0 * mu_r)
        enclosed = net_current if r_outer < radius else 0
        assert circulation == pytest.approx(enclosed, abs=1e-7)


@given(sources, st.tuples(st.floats(1, 100), st.floats(1, 100)))
def test_b_is_the_curl_of_a(source, mus):
    solution, step = exact(layer=iron(mus), **tables(source)), 1e-6

    def potential(z):
        return solution.potential(z.real, z.imag)

    along_x, along_y = ((potential(POINTS + d) - potential(POINTS - d)) / (2 * step) for d in (step, 1j * step))
    field = b_at(solution, POINTS)
    assert np.abs(along_y - 1j * along_x - field).max() < 1e-6 * np.abs(field).max()


@given(sources)
def test_iron_of_permeability_one_is_air(source):
    assert_close(b_at(exact(layer=iron((1, 1)), **tables(source)), POINTS), b_at(exact(**tables(source)), POINTS))


@pytest.mark.parametrize("thickness", [0, 2e-9])
def test_a_tube_of_no_thickness_is_air(thickness):
    assert analytic.iron_factor(0.5, [(1, 1 + thickness, 3)]) == pytest.approx(1, abs=1e-8)
    assert_close(
        b_at(analytic.line_array(0.5, 0, 1, [(1, 1 + thickness, 3)]), POINTS), 2e-7j / (POINTS - 0.5).conj(), 1e-7
    )


@pytest.mark.parametrize("mu_r", [1.5, 40, 1e5])
def test_plates_keep_normal_b_and_tangential_h_continuous(mu_r):
    solution = exact(plates={"gap": 1, "mu_r": mu_r}, ring=[ring(0.5, 0.9, 0.1, 0.4, current=1000)])
    r = np.array([0.2, 0.7, 3])
    for height, step in ((0, -1e-8), (1, 1e-8)):
        air, metal = solution.potential_and_field(r, height), solution.potential_and_field(r, height + step)
        assert metal / np.array([[1], [mu_r], [1]]) == pytest.approx(air, rel=1e-5)


def test_fields_keep_the_shape_of_their_arguments_and_are_nan_on_a_wire():
    solution = analytic.line_array(0.5, 0, 1, [(1, 2, 10)])
    bx, by = solution.field(np.array([[0.0], [0.5]]), np.array([0.0, 1.5, 3.0]))
    assert bx.shape == by.shape == (2, 3)
    assert np.isnan(by).tolist() == [[False] * 3, [True, False, False]]
