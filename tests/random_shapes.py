"""Seeded random magnets with shaped iron. `python tests/random_shapes.py FIRST COUNT` runs some."""

import math
import sys
import time

import numpy as np
from random_cases import resized
from support import box, pairs

import crosscheck


def shaped_case(seed):
    """Draws that break a rule of the case file, as an outline that crosses itself does, are drawn again."""
    rng = np.random.default_rng([seed, 5])
    family = FAMILIES[seed % len(FAMILIES)]
    while True:
        try:
            return crosscheck.Case(resized(family(rng), 10 ** rng.uniform(-3, 0.5)), f"{family.__name__}-{seed}")
        except crosscheck.InputError:
            continue


def _mu_r(rng):
    return float(rng.choice([10 ** rng.uniform(0.3, 6), 10 ** rng.uniform(2.5, 4), math.inf], p=[0.55, 0.35, 0.1]))


def _star(rng, centre, low, high, most=8):
    """Corners in order around a centre, some of them starting arcs; or a circle."""
    if rng.random() < 0.25:
        return {"x": centre.real, "y": centre.imag, "radius": rng.uniform(low, high)}
    count = rng.integers(4, most + 1)
    angles = 2 * np.pi * (np.arange(count) + rng.uniform(-0.3, 0.3, count) + rng.random()) / count
    corners = pairs(centre + rng.uniform(low, high, count) * np.exp(1j * angles))
    return [[*corner, rng.uniform(-40, 80)] if rng.random() < 0.3 else corner for corner in corners]


def _checks(rng, r_ref, reach, centre=0j):
    data = {"multipoles": {"r_ref": r_ref, "centre": [centre.real, centre.imag]}}
    if rng.random() < 0.7:
        data["field"] = {"points": pairs(reach * rng.uniform(0.05, 1.3, 4) * np.exp(2j * np.pi * rng.random(4)))}
    if rng.random() < 0.15:
        data["fringe"] = {"radius": reach * rng.uniform(1.2, 3)}
    return data


def _coil(rng, poles):
    """Between the radii 0.6 and 1."""
    start, span = rng.uniform(0, 20) / poles, rng.uniform(40, 120) / poles
    place = rng.uniform(0.72, 0.88) * np.exp(1j * np.radians(start + span / 2))
    copies = {"poles": poles} if rng.random() < 0.8 else {}
    sources = {
        "sector": {"r_inner": 0.6, "r_outer": 1.0, "phi_start": start, "phi_end": start + span, **copies},
        "line": {"x": place.real, "y": place.imag, **copies},
        "disc": {"x": place.real, "y": place.imag, "radius": 0.1, **copies},
        "polygon": {"points": pairs(place + 0.1 * np.exp(1j * (rng.random() + np.arange(4) * np.pi / 2))), **copies},
        "sheet": {"radius": 0.8, "harmonic": poles // 2},
    }
    kind = rng.choice(list(sources)).item()
    return {kind: [sources[kind] | {"current": 1000.0}]}


def yoke(rng):
    """Any outline around any bore, with more holes."""
    holes = [_star(rng, complex(*rng.uniform(-0.1, 0.1, 2)), 1.3, 1.9)]
    holes += [_star(rng, 2.4 * np.exp(2j * np.pi * rng.random()), 0.15, 0.35, 5) for _ in range(rng.integers(3))]
    iron = {"outline": _star(rng, 0j, 3, 4.5), "holes": holes, "mu_r": _mu_r(rng)}
    return {"iron": [iron], **_coil(rng, rng.choice([2, 4]).item()), **_checks(rng, rng.uniform(0.2, 0.55), 4)}


def salient_poles(rng):
    """Half a pole, drawn to four decimals, of a dipole, a quadrupole or a sextupole."""
    poles = rng.choice([2, 4, 6]).item()
    axis, width = np.exp(1j * np.pi / poles), rng.uniform(0.4, 0.75) * min(math.tan(math.pi / poles), 2)
    tip, root, back = 1 + rng.uniform(0, 0.2), rng.uniform(2.6, 3.2), rng.uniform(4, 5)
    along = [1, tip - 1j * width, root - 1j * width]
    outline = pairs(np.round([*(axis * np.array(along)), root * 1.05, back, back * axis], 5))
    outline[0].append(rng.choice([0, 30 * tip / poles]).item())
    outline[4].append(rng.choice([180 / poles, 120 / poles]).item())
    gap = rng.uniform(0.02, 0.1)
    coil = axis * (np.array([1.9, 2.4, 2.4 - 0.3j, 1.9 - 0.3j]) - 1j * (width + gap))
    iron = {"outline": outline, "poles": poles, "mu_r": _mu_r(rng)}
    polygon = {"points": pairs(coil), "current": 1000.0, "poles": poles}
    return {"iron": [iron], "polygon": [polygon], **_checks(rng, rng.uniform(0.3, 0.9), back)}


def window_frame(rng):
    """The coil touches the iron, on one side or on three. The frame may be of two materials."""
    (width, height), wall = rng.uniform([1.5, 0.4], [3, 1.2]), rng.uniform(0.1, 1.5)
    outline, window = (
        box(-width - wall, width + wall, -height - wall, height + wall),
        box(-width, width, -height, height),
    )
    iron = [{"outline": outline, "holes": [window], "mu_r": _mu_r(rng)}]
    if rng.random() < 0.4:
        half = np.array(
            [width, width + wall, complex(width + wall, height + wall), complex(-width - wall, height + wall)]
        )
        half = np.append(half, [-width - wall, -width, complex(-width, height), complex(width, height)])
        iron = [{"outline": pairs(part), "mu_r": _mu_r(rng)} for part in (half, half.conj())]
    top = height * rng.choice([1, rng.uniform(0.3, 0.95)])
    coil = {"points": box(rng.uniform(0.7, 1.2), width, -top, top), "current": 1000.0, "poles": 2}
    return {"iron": iron, "polygon": [coil], **_checks(rng, min(height, 0.7) * rng.uniform(0.3, 0.9), width + wall)}


def collared(rng):
    """A layer or a piece in the bore of a yoke, which it touches. With no corners, there is a peak field."""
    bore, mu_r = rng.uniform(1.2, 1.8), float(10 ** rng.uniform(0.001, 1.5))
    inner = rng.choice([1.0, 1.1]).item()
    iron = [{"outline": _star(rng, 0j, 2.8, 4), "holes": [{"radius": bore}], "mu_r": _mu_r(rng)}]
    data = {"iron": iron, **_coil(rng, rng.choice([2, 4]).item()), **_checks(rng, rng.uniform(0.2, 0.55), 4)}
    if rng.random() < 0.5:
        data["layer"] = [{"r_inner": inner, "r_outer": bore, "mu_r": mu_r}]
    else:
        iron.append({"outline": {"radius": bore}, "holes": [_star(rng, 0j, 1.05, bore * 0.97)], "mu_r": mu_r})
    return data | ({"saturation": {"b_sat": 2.0}} if isinstance(iron[0]["outline"], dict) else {})


def twin_aperture(rng):
    """A stadium, whose arcs are tangent to its sides, with a coil in each of two bores."""
    apart, bore, wall = rng.uniform(1.5, 2.5), rng.uniform(1.1, 1.4), rng.uniform(1.8, 3)
    outline = [[apart, -wall, 180], [apart, wall], [-apart, wall, 180], [-apart, -wall]]
    iron = {"outline": outline, "holes": [{"x": x, "radius": bore} for x in (apart, -apart)], "mu_r": _mu_r(rng)}
    second = rng.choice([1, -1, rng.uniform(-1, 1)]).item()
    blocks = [
        {"points": box(x + side * 0.6, x + side * 0.9, -0.5, 0.5), "current": 1000.0 * side * factor}
        for x, factor in ((apart, 1), (-apart, second))
        for side in (1, -1)
    ]
    data = {"iron": [iron], "polygon": blocks, **_checks(rng, rng.uniform(0.2, 0.55), apart + wall, complex(apart))}
    return data | ({"saturation": {"b_sat": 2.0}} if rng.random() < 0.5 else {})


def loose_blocks(rng):
    """Iron that encloses nothing. One block may carry a wire."""
    centres = rng.uniform(1.9, 2.6) * np.exp(2j * np.pi * (rng.random() + np.arange(rng.integers(1, 4)) / 3))
    data = {"iron": [{"outline": _star(rng, z, 0.3, 0.9, 6), "mu_r": _mu_r(rng)} for z in centres], **_coil(rng, 2)}
    if rng.random() < 0.3:
        data.setdefault("line", []).append({"x": centres[0].real, "y": centres[0].imag, "current": 3.0})
    return data | _checks(rng, rng.uniform(0.2, 0.55), 3)


def _ring_checks(rng, reach):
    points = reach * (rng.uniform(0, 1.2, 4) + 1j * rng.uniform(-1.2, 1.2, 4))
    return {"field": {"points": pairs([*points, 1j * points[0].imag])}}


def can(rng):
    """Around a solenoid that may touch it, with a bore at neither end, at one or at both."""
    (outer, top), wall = rng.uniform([1.4, 0.5], [2, 2]), rng.uniform(0.05, 0.6)
    low, high = (rng.choice([0, rng.uniform(0.1, 0.9)]).item() for _ in range(2))
    corners = [complex(low, -top - wall), complex(outer + wall, -top - wall), complex(outer + wall, top + wall)]
    corners += [
        complex(high, top + wall),
        complex(high, top),
        complex(outer, top),
        complex(outer, -top),
        complex(low, -top),
    ]
    fill = rng.choice([1, rng.uniform(0.4, 0.95)]).item()
    ring = {
        "r_inner": 1.0,
        "r_outer": 1 + fill * (outer - 1),
        "z_start": -fill * top,
        "z_end": top * rng.uniform(0.2, 0.9),
    }
    iron = {"outline": pairs(corners), "mu_r": _mu_r(rng)}
    return {"iron": [iron], "ring": [ring | {"current": 1000.0}], **_ring_checks(rng, outer + wall)}


def core(rng):
    """On the axis: a ball, or a rod with a cone at one end. Beside it, at times, a ring of iron."""
    radius, half = rng.uniform(0.2, 0.9), rng.uniform(0.3, 2)
    rod = [[0, -half], [radius, -half], [radius, half], [0, half + radius * rng.uniform(-0.3, 2)]]
    iron = [{"outline": [[0, -radius, 180], [0, radius]] if rng.random() < 0.3 else rod, "mu_r": _mu_r(rng)}]
    if rng.random() < 0.5:
        iron.append({"outline": _star(rng, complex(2.4, rng.uniform(-1, 1)), 0.3, 0.8, 6), "mu_r": _mu_r(rng)})
    ring = {"r_inner": 1.0, "r_outer": 1.4, "z_start": -0.5, "z_end": rng.choice([0.5, 0.9]).item(), "current": 1000.0}
    return {"iron": iron, "ring": [ring], **_ring_checks(rng, 2.5)}


FAMILIES = yoke, salient_poles, window_frame, collared, twin_aperture, loose_blocks, can, core


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    for seed in range(first, first + count):
        started, case = time.perf_counter(), shaped_case(seed)
        (result,) = crosscheck.run_all([case]).results
        worst, seconds = result.worst, time.perf_counter() - started
        details = f"{worst.quantity} {worst.usage:.0e} {result.reference['error']:.0e}" if worst else result.message
        print(case.name, result.verdict, details, (result.fem or {}).get("cells"), f"{seconds:.1f} s", flush=True)
