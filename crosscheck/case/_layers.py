"""From `[[layer]]` tables to the strata that fill the plane, and from any table to its material."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from crosscheck._errors import InputError
from crosscheck._units import METRES
from crosscheck.case._iron_table import Iron
from crosscheck.case._magnet import TOUCHING
from crosscheck.case._media import Stratum
from crosscheck.case._named_files import named_file
from crosscheck.case._steel import BUILT_IN_STEELS, Steel
from crosscheck.case._tables import Layer, Plates


def strata_of(layers: Sequence[Layer], units: str, folder: Path) -> tuple[Stratum, ...]:
    """The layers in order of radius, with air between them."""
    unit = METRES[units]
    media: list[Stratum] = []
    reached = 0.0
    for index, layer in sorted(enumerate(layers), key=lambda item: item[1].r_inner):
        label, start = f"layer.{index}", layer.r_inner * unit
        if start < reached * (1 - TOUCHING):
            raise InputError(
                f"{label}.r_inner = {layer.r_inner:g} {units} overlaps {media[-1].label}, "
                f"which ends at {reached / unit:g} {units}.\nLayers may touch but not overlap: change a radius."
            )
        if start > reached * (1 + TOUCHING):
            media.append(Stratum(reached, start))
            reached = start
        mu_r, steel = material_of(layer, label, folder)
        end = layer.r_outer * unit
        media.append(Stratum(start=reached, end=end, mu_r=mu_r, label=label, name=layer.name, steel=steel))
        reached = end
    return (*media, Stratum(reached, math.inf)) if reached < math.inf else tuple(media)


def strata_of_plates(plates: Plates, units: str, folder: Path) -> tuple[Stratum, ...]:
    gap = plates.gap * METRES[units]
    mu_r, steel = material_of(plates, "plates", folder)
    below = Stratum(start=-math.inf, end=0, mu_r=mu_r, label="plates", steel=steel)
    return below, Stratum(0, gap), replace(below, start=gap, end=math.inf)


def strata_from(layers: Iterable[tuple[float, float, float]]) -> tuple[Stratum, ...]:
    """The same for (r_inner, r_outer, mu_r) in metres. A layer of no thickness is no layer."""
    tables = []
    for r_inner, r_outer, mu_r in layers:
        if not (0 <= r_inner <= r_outer and mu_r > 0):
            raise InputError(f"({r_inner}, {r_outer}, {mu_r}) is no layer.\nGive 0 ≤ r_inner ≤ r_outer, and mu_r > 0.")
        if r_inner < r_outer:
            tables.append(Layer.model_construct(r_inner=float(r_inner), r_outer=float(r_outer), mu_r=float(mu_r)))
    return strata_of(tables, "m", Path())


def material_of(table: Layer | Iron | Plates, label: str, folder: Path) -> tuple[float, Steel | None]:
    if steel := _steel_of(table, label, folder):
        return steel.greatest_mu_r, steel
    return table.mu_r or 1.0, None


def _steel_of(layer: Layer | Iron | Plates, label: str, folder: Path) -> Steel | None:
    if layer.mu_r is not None:
        return None
    if layer.bh in BUILT_IN_STEELS:
        return Steel.built_in(layer.bh)
    from crosscheck.formats import read_curve, rising_curve

    if layer.bh is None:
        b, h = np.array(layer.bh_points or ()).reshape(-1, 2).T
        return Steel(*rising_curve(b, h, np.arange(len(b)), f"{label}.bh_points"))
    remedy = f"Give a path relative to the case file, or a built-in steel: {', '.join(BUILT_IN_STEELS)}."
    with named_file(f"{label}.bh", layer.bh, folder, remedy) as path:
        return Steel(*read_curve(path, layer.material, layer.bh_columns))
