"""Seeded random cases, over every source, medium and check, in sizes from micrometres to metres."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from support import pairs

import crosscheck
from crosscheck.case import CHECKS, problem_of

KINKED = [[0.01, 40], [0.1, 150], [0.8, 260], [1.4, 600], [1.5, 1100], [1.6, 3500], [1.8, 14000]]
"""Our own awkward steel: permeability rises before it falls, the knee is sharp, and the table ends early."""

SOURCES = ("line", "disc", "sector", "polygon", "shell", "sheet", "ring")


def planar_case(seed):
    rng = np.random.default_rng(seed)
    size = 10 ** rng.uniform(-6, 1)
    layers, rings = _layers(rng)
    data = {"layer": layers}
    poles = rng.choice([0, 0, 2, 4, 6]).item()
    homes = [ring for ring in rings if ring.mu_r != math.inf]
    used = []
    for _ in range(rng.integers(1, 4)):
        low, high, mu_r = homes[0] if rng.random() < 0.65 else homes[rng.integers(len(homes))]
        span = low or 0.45 * high, high if high < math.inf else 2 * low
        kind, table, nearest = _source(rng, *span, poles)
        data.setdefault(kind, []).append(table)
        used.append((nearest, mu_r))
    aperture = min(rings[0].r_outer, *(nearest for nearest, _ in used))
    data["multipoles"] = {
        "r_ref": aperture * rng.choice([0.3, 0.66, 0.95]),
        "n_max": rng.choice([8, 15, 30]).item(),
    }
    ideal = any(layer["mu_r"] == math.inf for layer in layers)
    is_finite = bool(poles) or not ideal  # around a net current, B in ideal iron is not
    reach = max(ring.r_inner for ring in rings) or 1.0
    if rng.random() < 0.8 and is_finite:
        points = reach * 10 ** rng.uniform(-1, 0.5, 4) * np.exp(2j * np.pi * rng.random(4))
        data["field"] = {"points": pairs(points)}
    yoke = max((layer["mu_r"] for layer in layers), default=None)
    free_yoke = yoke not in [mu for _, mu in used] and sum(layer["mu_r"] == math.inf for layer in layers) < 2
    if yoke and rng.random() < 0.5 and is_finite and free_yoke:
        data["saturation"] = {"b_sat": 2.0}
    if rng.random() < 0.3 and is_finite:
        data["fringe"] = {"radius": reach * rng.uniform(2.1, 5)}
    # Multipoles alone get the coarsest meshes.
    alone = ("field", "saturation", "fringe") if seed % 2 == 0 else ()
    return resized({key: table for key, table in data.items() if key not in alone}, size)


def off_centre_case(seed):
    """`planar_case(seed)` with its circle anywhere that the rules allow. The draws for that are its own."""
    data, rng = planar_case(seed), np.random.default_rng([seed, 1])
    magnet = problem_of(crosscheck.Case(data)).magnet
    edges = np.unique(np.append(magnet.interfaces, magnet.radial_ranges))
    edges = np.concatenate([[0], edges, [2 * edges[-1]]])
    while True:
        ring = rng.integers(len(edges) - 1)
        angle = rng.choice([0, np.pi / 2, rng.integers(24) * np.pi / 12, *rng.uniform(0, 2 * np.pi, 3)])
        centre = complex(rng.uniform(edges[ring], edges[ring + 1]) * np.exp(1j * angle))
        r_ref = magnet.aperture_about(centre) * rng.choice([0.05, 0.3, 0.66, 0.95]).item()
        data["multipoles"] |= {"centre": [centre.real, centre.imag], "r_ref": r_ref}
        try:
            crosscheck.Case(data)
        except crosscheck.InputError:
            continue
        return data


def saturating_case(seed, steels=({"bh": "soft-iron"}, {"bh": "mild-steel"}, {"bh_points": KINKED})):
    """A round magnet as `planar_case` draws them, of steel, at a current that would take linear iron to 0.5 to 6 T.

    Its points and its fringe circle are out of the steel.
    """
    rng = np.random.default_rng([seed, 2])
    while True:
        data = planar_case(2 * rng.integers(1 << 30) + seed % 2)
        magnet = problem_of(crosscheck.Case(data)).magnet
        homes = {magnet.strata[home].label for home in magnet.homes}
        free = [layer for i, layer in enumerate(data["layer"]) if f"layer.{i}" not in homes and layer["r_inner"]]
        for layer in free[:: rng.choice([1, 2])]:
            del layer["mu_r"]
            layer |= steels[rng.integers(len(steels))]
        if not free or any(layer.get("mu_r") == math.inf for layer in data["layer"]):
            continue
        problem = problem_of(crosscheck.Case(data))
        if problem.magnet.strata[-1].steel:
            data.pop("fringe", None)
        if "field" in data:
            is_steel = np.isin(problem.magnet.medium_at(problem.probes), problem.magnet.yokes)
            if points := np.array(data.pop("field")["points"])[~is_steel].tolist():
                data["field"] = {"points": points}
        peak = crosscheck.analytic.PlanarField(problem.magnet).peak_field()
        return crosscheck.Case(data).scaled(rng.uniform(0.5, 6) / peak).to_dict() | {"fem": {}}


def with_integrals(data):
    """With energy, forces and the conductors' peaks in place of its checks, as far as they are finite."""
    data = {key: table for key, table in data.items() if key not in CHECKS}
    for key, table in (("forces", {}), ("energy", {"turns": 10}), ("conductor_field", {})):
        with suppress(crosscheck.InputError):
            crosscheck.Case(data | {key: table})
            data[key] = table
    return data


def axisymmetric_case(seed):
    rng = np.random.default_rng(seed)
    data = {"ring": []}
    if rng.random() < 0.75:
        data["plates"] = {"gap": 1.0, "mu_r": rng.choice([math.inf, 2, 100, 3000, 1e6]).item()}
    for _ in range(rng.integers(1, 4)):
        r_inner, z_start = 10 ** rng.uniform(-1, 0.7), rng.choice([0, *rng.uniform(0, 0.9, 4)])
        height = (1 - z_start) * rng.choice([1, *rng.uniform(0.02, 1, 4)]) * (1 if "plates" in data else 5)
        ring = {"r_inner": r_inner, "r_outer": r_inner * (1 + 10 ** rng.uniform(-2, 0)), "z_start": z_start}
        data["ring"].append(ring | {"z_end": z_start + height, "current": rng.uniform(-1e4, 1e4)})
    first = data["ring"][0]
    points = [[10 ** rng.uniform(-2, 0.8), rng.uniform(0, 1)] for _ in range(3)]
    points += [[0, rng.uniform(0, 1)], [(first["r_inner"] + first["r_outer"]) / 2, first["z_end"] - 1e-3]]
    if rng.random() < 0.4:
        points.append([rng.uniform(0, 3), rng.uniform(-2, 3)])
    return resized(data | {"field": {"points": points}}, 10 ** rng.uniform(-6, 1))


class _Ring(NamedTuple):
    r_inner: float
    r_outer: float
    mu_r: float


def _layers(rng):
    """Up to three `[[layer]]` tables, and the rings of iron and air into which they cut the plane."""
    layers, rings, reached = [], [], 0.0
    radius = 0.0 if rng.random() < 0.1 else 1.0
    for index in range(count := rng.integers(0, 4)):
        outer = radius * (1 + 10 ** rng.uniform(-2, 0.2)) if radius else 0.5
        if index == count - 1 and radius and rng.random() < 0.3:
            outer = math.inf
        mu_r = math.inf if rng.random() < 0.12 else 10 ** rng.uniform(0, 5)
        layers.append({"r_inner": radius, "r_outer": outer, "mu_r": mu_r})
        if radius > reached:
            rings.append(_Ring(reached, radius, 1.0))
        rings.append(_Ring(radius, outer, mu_r))
        next_touches = rng.random() < 0.4 and radius > 0
        reached = outer
        radius = outer if next_touches else outer * rng.uniform(1.1, 2)
    if not layers:
        return [], [_Ring(0.0, 1.0, 1.0)]
    if reached < math.inf:
        rings.append(_Ring(reached, math.inf, 1.0))
    return layers, rings


def _source(rng, low, high, poles):
    kind = rng.choice(["line", "line", "disc", "sector", "sector", "polygon", "shell", "sheet"]).item()
    inner, outer = low + (high - low) * np.sort(rng.uniform(0.03, 0.97, 2))
    if kind in ("sector", "shell") and rng.random() < 0.15:
        outer = high
    angle = rng.uniform(0.05, 0.95) * (180 / poles if poles else 360)
    centre, half = (inner + outer) / 2 * np.exp(1j * math.radians(angle)), (outer - inner) / 2
    corners = centre + half * np.exp(1j * (np.arange(4) * np.pi / 2 + rng.uniform(0, 1.2, 4)))
    harmonic = {"harmonic": int(rng.integers(1, 7)), "phase": rng.choice([0, angle]).item()}
    table = {
        "line": {"r": (inner + outer) / 2, "phi": angle},
        "disc": {"x": centre.real, "y": centre.imag, "radius": half},
        "sector": {
            "r_inner": inner,
            "r_outer": outer,
            "phi_start": rng.choice([0, angle * rng.random()]),
            "phi_end": angle,
        },
        "polygon": {"points": pairs(corners)},
        "shell": {"r_inner": inner, "r_outer": outer, "current_density": 1e4} | harmonic,
        "sheet": {"radius": inner} | harmonic,
    }[kind]
    if kind != "shell":
        table["current"] = rng.uniform(1e3, 1e4) * rng.choice([-1, 1])
    if poles and "harmonic" not in table:
        table["poles"] = poles
    return kind, table, inner


_LENGTHS = {"r_inner", "r_outer", "x", "y", "r", "radius", "r_ref", "gap", "z_start", "z_end"}
_PLACES = {"points", "centre", "outline", "holes"}


def resized(value, size, key=None):
    """A case's data with every length times `size`, and the same currents."""
    if isinstance(value, dict):
        return {name: resized(item, size, name) for name, item in value.items()}
    if isinstance(value, list) and key in _PLACES and not isinstance(value[0], list | dict):
        x, y, *arc_angle = value
        return [resized(x, size, "x"), resized(y, size, "y"), *arc_angle]
    if isinstance(value, list):
        return [resized(item, size, key) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if key in _LENGTHS:
        return value * size
    if key == "current_density":
        return value / size**2
    return value
