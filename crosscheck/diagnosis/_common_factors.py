"""One factor on the energy or the forces: a part of the magnet taken for the whole, a model's depth, or its current."""

import math
from collections.abc import Sequence

from crosscheck.results import Check, Diagnosis

_CAUSE = "scale"

_MESH_ERROR = 2e-3
"""Ratios that agree to this are one."""

_CLEAR = 10 * _MESH_ERROR
"""A ratio that is nearer to 1 could be the mesh's doing."""

_TELLING = 0.05
"""A force below this share of the largest has no ratio to speak of."""

_PARTS = {2: "a half", 4: "a quarter", 8: "an eighth", 12: "a twelfth"}
_USUAL_DEPTHS = (1e-3, 1e-2, 0.0254)
"""One unit of length, which is what a program has if no depth is set."""


def common_factor(checks: Sequence[Check], axisymmetric: bool) -> tuple[Diagnosis, ...]:
    """`checks` are those that a file gives by name."""
    ratios = {
        c.quantity: c.fem / c.reference
        for c in checks
        if c.fem is not None and c.reference and abs(c.reference) > _TELLING * c.scale
    }

    def starting_with(*letters: str) -> list[float]:
        return [ratio for name, ratio in ratios.items() if name.startswith(letters)]

    energies, peaks, squared = starting_with("W", "L"), starting_with("B"), starting_with("W", "F")
    # A part model has a force on its part of the iron that the whole has not.
    forces = [ratio for name, ratio in ratios.items() if name[0] == "F" and not ("[layer" in name or "[iron" in name)]
    if peaks and squared and _is(peaks, peaks[0]) and abs(peaks[0] - 1) > _CLEAR and _is(squared, peaks[0] ** 2):
        return _said(
            f"your model carries {peaks[0]:.4g} times the case's currents, as B, and the rest as its square, show."
        )
    scaled = [ratio for name, ratio in ratios.items() if name[0] != "B"]
    if forces and _is(forces, -1.0) and _is(energies + peaks, 1.0):
        return (Diagnosis("sign", "the forces are reversed: are they those on the rest of the magnet?"),)
    if "W" in ratios and abs(ratios.get("L", 1) - 1) > _CLEAR and ratios["L"] > 0 and _is(squared + peaks, 1.0):
        return _said(f"L alone is {ratios['L']:.4g} times the reference: {math.sqrt(ratios['L']):.4g} times the turns?")
    if axisymmetric and scaled and _is(scaled, 1 / math.tau) and _is(peaks, 1.0):
        return _said("the values are the reference's over 2π: are they per radian?")
    if not (scaled and _is(peaks, 1.0)) or abs(scaled[0] - 1) < _CLEAR or scaled[0] <= 0:
        return ()
    factor = scaled[0]
    part = next((name for count, name in _PARTS.items() if _is(energies, 1 / count)), None)
    depth = f"a model depth of {factor:.4g} m that was not divided out"
    or_current = f", or {math.sqrt(factor):.4g} times the current"
    if energies and part and _is(forces, 1.0):
        rival = "" if forces or axisymmetric else f", or {depth}"
        if not (forces or peaks or "L" in ratios):
            rival += or_current
        return _said(f"the energy is {part} of the magnet's: is it that of {part} model{rival}?")
    is_confirmed = len(squared) > 1 or any(_is([factor], usual) for usual in _USUAL_DEPTHS)
    if not (is_confirmed and _is(scaled, factor)) or axisymmetric:
        return ()
    rival = "" if peaks or "L" in ratios else or_current
    return _said(f"every value per metre is {factor:.4g} times the reference: is there {depth}{rival}?")


def _is(ratios: list[float], factor: float) -> bool:
    return all(abs(ratio - factor) < _MESH_ERROR * abs(factor) for ratio in ratios)


def _said(text: str) -> tuple[Diagnosis, ...]:
    return (Diagnosis(_CAUSE, text),)
