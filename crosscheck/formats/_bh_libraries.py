"""Libraries of B-H curves: the materials of FEMM, and ROXIE's bhdata."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError, suggestion
from crosscheck._units import MU0
from crosscheck.formats._bh_columns import ONLY_SOFT, Curve
from crosscheck.formats._table import numeric_table

_ROW = re.compile(r"\s*[-+]?[\d.][\d.eE+-]*[\s,]+[-+]?[\d.]")
_ROXIE_NAME = re.compile(r"[A-Za-z][\w.+-]*")
_ROXIE_COUNT = re.compile(r"([1-9]\d+|[2-9])[\s,]+([01]?\.\d*|1)(\s+[^\d\s.].*)?")


@dataclass(frozen=True)
class Material:
    """`lines` are those that hold its `count` rows of B and H. `fill` is the share of steel in the laminated stack.

    `fault` says why it is no isotropic soft steel, and the remedy.
    """

    name: str
    lines: range
    count: int
    fill: float
    fault: str | None = None


def library_in(lines: list[str]) -> list[Material]:
    return list(_femm_materials(lines)) or list(_roxie_materials(lines))


def chosen_material(library: list[Material], wanted: str | None, name: str) -> Material:
    curves = [material for material in library if material.count]
    names = [material.name for material in curves]
    if wanted is not None:
        matches = [material for material in library if material.name.lower() == wanted.strip().lower()]
        # Names may repeat, as in FEMM's own library. Only those with a curve compete.
        matches = [material for material in matches if material.count] or matches[:1]
    elif len(curves) > 1:
        raise InputError(
            f'{name} holds {len(curves)} curves.\nGive the layer a material = "...", one of: {", ".join(names)}.'
        )
    elif len(library) == 1:
        matches = library
    else:
        matches = curves
    if wanted and curves and not matches:
        raise InputError(f'{name} has no material = "{wanted}".\n{suggestion(wanted, names)}')
    if len(matches) > 1:
        starts = " and ".join(str(material.lines.start) for material in matches)
        raise InputError(f"{name} has more than one {wanted}, at lines {starts}.\nRename all but one.")
    if matches and matches[0].fault:
        raise InputError(f"{name}: {matches[0].name} {matches[0].fault}")
    if not matches or not matches[0].count:
        raise InputError(
            f"{name}: {wanted or 'every material'} is linear, with no B-H points.\nGive the layer a mu_r instead."
        )
    return matches[0]


def curve_of(material: Material, lines: list[str], name: str) -> tuple[Curve, Array]:
    """The curve of the stack, and the number of each row's line."""
    filled = [index for index in material.lines if lines[index].strip()]
    rows, rest = filled[: material.count], filled[material.count :]
    if len(rows) < material.count:
        raise InputError(
            f"{name}: {material.name} ends within its {material.count} rows.\nUse the whole file, or mend the count."
        )
    notes = []
    # The library's own program stops at the count too, and real libraries have such rows.
    if spare := [str(index + 1) for index in rest if _ROW.match(lines[index])]:
        where = f"row {spare[0]} was" if len(spare) == 1 else f"rows {spare[0]} to {spare[-1]} were"
        notes.append(f"{name}: {where} not used, being beyond the count of {material.count} for {material.name}.")
    if material.fill != 1:
        notes.append(f"the stacking factor {material.fill:g} of {material.name} is applied.")
    table = numeric_table(lines[: rows[-1] + 1], name, rows[0])
    if lost := sorted({index + 1 for index in rows} - set(table.lines.tolist())):
        raise InputError(f"{name}: row {lost[0]} of {material.name} lacks a number for B or H.\nMend the row.")
    b, h = np.where(np.isfinite(table.values), table.values, np.nan)[:, :2].T
    return (material.fill * b + (1 - material.fill) * MU0 * h, h, tuple(notes)), table.lines


def _femm_materials(lines: list[str]) -> Iterator[Material]:
    tags = [
        (index, found[1].lower(), found[2].strip(' \t"'))
        for index, line in enumerate(lines)
        if (found := re.match(r"\s*<(\w+)>\s*=?(.*)", line))
    ]
    keys: dict[str, str] = {}
    rows = range(0)
    for (index, key, value), (following, next_key, _) in pairwise([*tags, (len(lines), "beginblock", "")]):
        keys[key] = value
        if key == "bhpoints":
            rows = range(index + 1, following)
        if next_key in ("beginblock", "endblock"):
            if "bhpoints" in keys:
                yield _femm_material(keys, rows)
            keys = {}


def _femm_material(keys: dict[str, str], rows: range) -> Material:
    try:
        count, lamination = int(keys["bhpoints"]), int(keys.get("lamtype", 0))
        fill, coercivity = float(keys.get("lamfill", 1)), float(keys.get("h_c", 0))
    except ValueError as error:
        raise InputError(f"the block that ends at line {rows.start} has a bad number ({error}).\nMend it.") from None
    fault = None
    if coercivity != 0:
        fault = f"is a permanent magnet, with <H_c> = {coercivity:g} A/m.\n{ONLY_SOFT}"
    elif lamination not in (0, 1, 2):
        fault = f"is a winding, with <LamType> = {lamination}.\n{ONLY_SOFT}"
    elif not 0 < fill <= 1 or count < 0:
        fault = f"has <LamFill> = {fill:g} and <BHPoints> = {count}.\nGive a fill above 0 and up to 1, and a count."
    elif lamination != 0 and fill != 1:
        fault = (
            f"is laminated along an axis, with <LamType> = {lamination} and <LamFill> = {fill:g}, which makes it "
            "anisotropic.\nA layer is isotropic: use a material that is laminated in the plane, with <LamType> = 0."
        )
    return Material(name=keys.get("blockname", ""), lines=rows, count=count, fill=fill, fault=fault)


def _roxie_materials(lines: list[str]) -> Iterator[Material]:
    """Each is a name, then a count and a stacking factor, then its rows. Only a remark marks a permanent magnet."""
    filled = [index for index, line in enumerate(lines) if line.strip()]
    heads = []
    for title, second, third in zip(filled, filled[1:], [*filled[2:], None], strict=False):
        counted = _ROXIE_COUNT.fullmatch(lines[second].strip())
        if not counted or not _ROXIE_NAME.fullmatch(lines[title].strip()):
            continue
        count, fill = int(counted[1]), float(counted[2].rstrip(".") or 0)
        # A table with H first may open like a count and a factor; then its next row goes on rising.
        following = lines[third].split()[0] if third else ""
        goes_on_rising = re.fullmatch(r"\d+\.?\d*", following) and float(following) >= count
        if 0 < fill <= 1 and not goes_on_rising:
            heads.append((title, second, count, fill))
    starts = [title for title, *_ in heads]
    for (title, second, count, fill), end in zip(heads, [*starts[1:], len(lines)], strict=False):
        fault = None
        if re.search(r"permanent[\s_-]*magnet", " ".join(lines[title:end]), re.IGNORECASE):
            fault = f"is a permanent magnet, as its remark says: its table is shifted by the coercivity.\n{ONLY_SOFT}"
        yield Material(name=lines[title].strip(), lines=range(second + 1, end), count=count, fill=fill, fault=fault)
