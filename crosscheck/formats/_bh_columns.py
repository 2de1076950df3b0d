"""Which columns of a table are H, and B or what stands for it: a polarisation J = μ0 M, or a magnetisation M."""

import re

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck._units import MU0
from crosscheck.formats._headings import Heading, Unit, headings_from, headings_of, unit_of
from crosscheck.formats._table import NumericTable

Curve = tuple[Array, Array, tuple[str, ...]]
"""B in T and H in A/m, and notes on what was assumed."""

ONLY_SOFT = "A layer takes only a soft steel's curve."
ZERO_B, ZERO_H = 1e-9, 1e-6
"""In T and A/m. Smaller values are taken for 0."""

_MU0 = r"(mu|µ|μ|u)_?[0o]"
_NAMES = {
    "J": re.compile(
        rf"^(j|b_?i)($|[\s_|=])|polari[sz]|intrinsic|({_MU0}|4\W?(pi|π))[\s_*·]*m|^b\s*-\s*{_MU0}[\s_*·]*h"
    ),
    "B": re.compile(r"(^|[\s_|])b($|[\s_|]|mag|field|peak|max)|flux.?dens|induction|flussdichte"),
    "H": re.compile(r"(^|[\s_|])h($|[\s_|]|mag|field|peak|max)|strength|intensity|feldst"),
    "M": re.compile(r"^m($|[\s_|])|magneti[sz]ation|magnetisierung"),
}
"""The first that fits decides: an "intrinsic induction" is J."""
_SI = {"B": Unit("B", "T"), "J": Unit("B", "T"), "H": Unit("H", "A/m"), "M": Unit("H", "A/m")}
_KNOWN_UNITS = {"B": "T, mT, G or kG", "J": "T, mT, G or kG", "H": "A/m, kA/m, A/cm or Oe", "M": "A/m or kA/m"}
_GAUSSIAN = ("G", "kG", "Oe", "kOe")
_NAME_COLUMNS = 'Put them in the header, or give the layer a key such as bh_columns = "H [A/m], B [T]".'


def curve_in(table: NumericTable, option: str | None, name: str) -> Curve:
    values = table.values
    headings = headings_from(option) if option else headings_of(table) or []
    if option and len(headings) != values.shape[1]:
        raise InputError(
            f'bh_columns = "{option}" names {len(headings)} columns, and {name} has {values.shape[1]}.\nName each one.'
        )
    kinds = [_kind_of(heading) for heading in headings]
    kind = next((kind for kind in "BJM" if kind in kinds), "B")
    filled = np.flatnonzero(np.isfinite(values).any(axis=0)).tolist()
    says_nothing = not (option or any(kinds) or any(heading.unit or heading.stated for heading in headings))
    if kinds.count(kind) == kinds.count("H") == 1:
        orders = [(kinds.index(kind), kinds.index("H"))]
    elif len(filled) == 2 and says_nothing:
        orders = [(filled[0], filled[1]), (filled[1], filled[0])]
        headings = []
    else:
        shown = f" ({', '.join(heading.text for heading in headings)})" if headings else ""
        raise InputError(
            f"{name}: it is not clear which of the columns{shown} are B and H, or their units.\n{_NAME_COLUMNS}"
        )
    stated = []
    for each, column in zip((kind, "H"), orders[0], strict=True):
        in_heading = _stated_unit(each, headings[column], name) if headings else None
        stated.append(in_heading or _unit_in_title(each, table.above))
    unit, h_unit = stated[0] or _SI[kind], stated[1] or _SI["H"]
    readings = {}
    for column, h_column in orders:
        h = values[:, h_column] * h_unit.factor
        readings[column] = (_flux_density(kind, values[:, column] * unit.factor, h), h)
    if len(orders) == 1 and all(stated):
        return *readings[orders[0][0]], ()
    plausible = [column for column, reading in readings.items() if _like_steel(*reading)]
    if len(plausible) != 1:
        if any((b * h < 0).sum() > 1 for b, h in readings.values()):
            raise InputError(f"{name} has B and H of opposite signs, as in a permanent magnet.\n{ONLY_SOFT}")
        raise InputError(
            f"{name} does not state its {'units' if headings else 'columns and units'}, and read in {unit.name} and "
            f"{h_unit.name} it is like no steel.\n{_NAME_COLUMNS}"
        )
    note = (
        f"{name} was read as {kind} in {unit.name} (column {plausible[0] + 1}) and H in {h_unit.name}; set bh_columns "
        "if that is wrong."
    )
    return *readings[plausible[0]], (note,)


def _flux_density(kind: str, values: Array, h: Array) -> Array:
    if kind == "J":
        return values + MU0 * h
    if kind == "M":
        return MU0 * (values + h)
    return values


def _kind_of(heading: Heading) -> str | None:
    kind = next((kind for kind, pattern in _NAMES.items() if pattern.search(heading.name)), None)
    if kind in ("B", "H") and re.search(rf"{_MU0}|/", heading.name):
        return None  # μ0 H, or B/H
    if kind == "M" and heading.unit and heading.unit.kind == "B" and heading.unit.name not in _GAUSSIAN:
        return "J"  # a magnetisation in tesla is μ0 M
    if kind is None and heading.name in ("", "field", "magnetic field"):
        unit = heading.unit or unit_of(heading.text)
        return unit.kind if unit and unit.kind in ("B", "H") else None
    return kind


def _stated_unit(kind: str, heading: Heading, name: str) -> Unit | None:
    unit = heading.unit or (None if heading.name else unit_of(heading.text))
    if kind == "M" and unit and unit.name in _GAUSSIAN:
        raise InputError(
            f'{name}: the column "{heading.text}" may be M or 4πM.\n'
            'If it is 4πM, call it J, as in bh_columns = "H [Oe], J [G]"; if M, call it "M [kA/m]".'
        )
    if heading.stated and (not unit or unit.kind != _SI[kind].kind):
        raise InputError(
            f'{name}: the column "{heading.text}" has no unit of {kind} that is known.\nUse {_KNOWN_UNITS[kind]}.'
        )
    if kind == "M" and not unit:
        raise InputError(f'{name}: the column "{heading.text}" may be M in A/m or μ0 M in T.\n{_NAME_COLUMNS}')
    return unit


def _unit_in_title(kind: str, above: list[str]) -> Unit | None:
    """As in "B in gauss, H in oersted"."""
    found = re.findall(rf"\b{kind}\s*(?:in\s+|[(\[]|[:=]\s*)([\w/]+)", " ".join(above), re.IGNORECASE)
    return next((unit for unit in map(unit_of, found) if unit and unit.kind == _SI[kind].kind), None)


def _like_steel(b: Array, h: Array) -> bool:
    """A wrong unit or order of columns moves the permeability or the polarisation far out of range."""
    is_positive = (b > ZERO_B) & (h > ZERO_H)
    b, h = b[is_positive], h[is_positive]
    if not b.size:
        return False
    mu_r = b / h / MU0
    straight = np.ptp(mu_r) <= 1e-6 * mu_r.max()
    return bool(mu_r.min() >= 0.99 and mu_r.max() <= 1e5 and (straight or (b - MU0 * h).max() < 3))
