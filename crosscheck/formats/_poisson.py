"""Poisson Superfish: the listings of Poisson, Pandira and SF7, and .T7 grids."""

import cmath
import math
import re
from itertools import takewhile, zip_longest

import numpy as np

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck.formats._dialects import TOP_LINES, Dialect
from crosscheck.formats._digits import digits_of
from crosscheck.formats._harmonic_tables import NUMBER, number_of, number_or_nan, require_orders
from crosscheck.formats._headings import Heading, heading_of, headings_from, unit_of
from crosscheck.formats._samples import HarmonicTable, Part, Request, require_geometry
from crosscheck.formats._spans import table_spans
from crosscheck.formats._table import is_row
from crosscheck.formats._tabulated import table_parts, with_notes

_MARKS = r"poisson superfish|program sf7|field interpolation at cycle|n\(an\)/r|vector potential coefficients"
_FIELD_HEADER = re.compile(r"[\s,;]*((?:k[\s,;]+l[\s,;]+)?)[xrz][\s,;]+[yzr][\s,;]+\S.*", re.IGNORECASE)
_LONGEST_PREAMBLE = 100_000
_RADIUS_DIGIT = 1e-5
_MOST_TERMS = 14
"""Poisson computes no more, whatever NTERM asks for."""


def poisson_listing(lines: list[str], request: Request, name: str) -> list[Part]:
    """Each field table and harmonic analysis. The other tables of a listing are its input, or repeat these."""
    searched = lines if len(lines) < _LONGEST_PREAMBLE else lines[:TOP_LINES]
    if not re.search(_MARKS, "\n".join(searched).lower()):
        return []
    spans = table_spans(lines, "n(an)/r")
    titles = [_title(lines, span) for span in spans]
    footer = _title(lines, spans[-1][::-1])[::-1] if len(titles[-1]) < len(spans[-1]) else []
    everything = "\n".join(line for title in [*titles, footer] for line in title).lower()
    _require_plain_magnet(everything, request, name)
    parts: list[Part] = []
    text = ""
    for span, title in zip(spans, titles, strict=True):
        own = "\n".join(title).lower()
        text += "\n" + own
        if "n(an)/r" in own:
            rows = [line for line in lines[span.start + len(title) : span.stop] if is_row(line)]
            parts.append(_analysis(rows, text, request, name))
        elif headings := _field_headings(title):
            dialect = Dialect("Poisson", start=len(title), headings=headings, rows=_count(own))
            parts += table_parts(lines, span, dialect, request, name)
        elif re.search(r"\b(B[xyrz]|Az)\b", " ".join([line for line in title if line.strip()][-2:])):
            parts += table_parts(lines, span, Dialect("Poisson"), request, name)
    analyses = sum(isinstance(part, HarmonicTable) for part in parts)
    if max(everything.count("vector potential coefficients"), everything.count("n(an)/r")) > analyses:
        raise InputError(f'{name} has a harmonic analysis with no "Field coefficients".\nGive the whole listing.')
    if not parts:
        raise InputError(
            f"{name} is a Poisson listing with no field table and no harmonic analysis.\n"
            "Ask for one with XMINF to YMAXF or with NTERM, or run SF7."
        )
    if others := len(spans) - len(parts):
        return with_notes(
            parts, [f"{others} more of its lists, such as currents or the arc's points, were not compared."]
        )
    return parts


def _title(lines: list[str], span: range) -> list[str]:
    """The text above the rows."""
    return list(takewhile(lambda line: not is_row(line), (lines[index] for index in span)))


def _variable(key: str, text: str) -> float | None:
    """From the list of problem variables, where an A marks a value that the user gave."""
    found = re.findall(rf"(?m)^[ \t]*{key}[ \t]+(?:a[ \t]+)?{NUMBER}(?!\S)", text)
    return number_of(found[-1]) if found else None


def _require_plain_magnet(text: str, request: Request, name: str) -> None:
    kind = re.search(r"problem type:[ \t]*(\S.*)", text)
    if _variable("xjfact", text) == 0 or (kind and not re.match("magnet", kind[1])):
        stated = f'"{kind[1].strip()}"' if kind else "electrostatic, with XJFACT = 0"
        raise InputError(f"{name} is no magnetostatic problem: it is {stated}.\nGive the listing of a magnet.")
    if (mapping := _variable("map", text)) not in (None, 1):
        raise InputError(
            f"{name} was solved under a conformal mapping, with MAP = {mapping:g}.\n"
            "Solve the magnet itself, with MAP = 1."
        )
    cylindrical = _variable("icylin", text)
    if cylindrical is None and re.search(r"\(x(min|1),y(min|1)\)|n\(an\)/r", text):
        cylindrical = 0
    if cylindrical is not None:
        require_geometry(name, bool(cylindrical), request)


def _field_headings(title: list[str]) -> list[Heading] | None:
    """Names stand over units, but the mesh indices before them and the measures of fit after them have none."""
    filled = [line for line in title if line.strip(" \t,;")]
    if len(filled) < 2 or "(" not in filled[-1] or not (header := _FIELD_HEADER.fullmatch(filled[-2])):
        return None
    names, units = (re.findall(r"[^\s,;]+", line) for line in filled[-2:])
    if header[1]:
        units = ["", "", *units]
    pairs = zip_longest(names, units[: len(names)], fillvalue="")
    return [heading_of(f"{text} {unit}") for text, unit in pairs]


def _count(title: str) -> int | None:
    steps = re.search(r"increments:[ \t]+(\d+(?:[ \t]+\d+)?)", title)
    return math.prod(int(count) + 1 for count in steps[1].split()) if steps else None


def _analysis(rows: list[str], text: str, request: Request, name: str) -> HarmonicTable:
    """Its expansion is Bx − iBy = i Σ n (An + iBn)/r (z/r)^(n−1), in gauss. `text` is all that stands above it."""
    if request.axisymmetric:
        raise InputError(f"{name} has a harmonic analysis, and only a planar case has multipoles.\nLeave out NTERM.")
    width = len(re.findall(r"[^\s,;]+", re.findall(r".*n\(an\)/r.*", text)[-1]))
    orders, cells = [], []
    for row in rows:
        if order := re.match(r"\s*(\d+)(?=[\s*+;,-]|$)", row):
            found = row.replace(";", " ").split()
            orders.append(int(order[1]))
            # Where numbers have run together, no cell is known to be in its place.
            cells.append(found[1:3] if len(found) == width else ["", ""])
    require_orders(np.array(orders), 1, name)
    promised = min(int(_variable("nterm", text) or 0), _MOST_TERMS)
    values = np.array([[number_or_nan(cell) for cell in row] for row in cells]).T
    teslas = request.factor("B", unit_of("G")) or 1.0
    radius, centre = _circle(text, request, name)
    return HarmonicTable(
        layout="Poisson harmonics",
        orders=np.array(orders),
        normal=-values[0] * teslas,
        skew=-values[1] * teslas,
        relative=False,
        r_ref=radius,
        centre=centre,
        rounding=digits_of(cell for row in cells for cell in row).rounding(values) * teslas,
        missing=max(promised, len(rows)) - int(np.isfinite(values).all(axis=0).sum()),
    )


def _circle(text: str, request: Request, name: str) -> tuple[float | None, complex | None]:
    """The radius and the centre of an analysis. They are in the problem's unit, which is CONV centimetres."""
    metres = request.factor("length", None) or 0.01 * (_variable("conv", text) or 1)
    radius = None
    if printed := re.findall(r"normali[sz]ation radius[ \t=:]*(\S*)", text):
        radius, rnorm = number_or_nan(printed[-1]), _variable("rnorm", text)
        if not radius > 0 or (rnorm and not math.isclose(rnorm, radius, abs_tol=_RADIUS_DIGIT)):
            raise InputError(
                f"{name}: the normalization radius {printed[-1]} is no positive number, or is not RNORM.\n"
                "Give the listing as Poisson wrote it."
            )
        radius = (rnorm or radius) * metres
    x, y = _variable("xorg", text), _variable("yorg", text)
    if x is None and y is None and (arc := re.findall(r"\(xorg,yorg\) *= *\( *([^,]+), *([^)]+)\)", text)):
        x, y = (number_or_nan(cell) for cell in arc[-1])
    if x is None and y is None:
        return radius, None
    if not cmath.isfinite(centre := complex(x or 0, y or 0)):
        raise InputError(f"{name}: the centre (XORG,YORG) is not two numbers.\nGive the listing as Poisson wrote it.")
    return radius, centre * metres


def poisson_grid_dialect(top: list[str], name: str) -> Dialect | None:
    """A .T7 file: r and z are each `min max intervals` in cm, r runs fastest, and B is in gauss."""
    filled = [
        (index, re.split(r"[\s;,]+", line.strip(" \t;,")))
        for index, line in enumerate(top)
        if re.match(r"[-+.\d]", line)
    ]
    widths = [len(cells) for _, cells in filled[:4]]
    if widths[:3] == [3, 1, 3] and filled[0][1][2].isdecimal() and filled[2][1][2].isdecimal():
        raise InputError(f"{name} is a Superfish grid of RF fields, with a frequency.\nGive the grid of a magnet.")
    if widths != [3, 3, 2, 2] or not all(cells[2].isdecimal() for _, cells in filled[:2]):
        return None
    try:
        (r_low, r_high, r_steps), (z_low, z_high, z_steps) = (
            [float(cell) for cell in cells] for _, cells in filled[:2]
        )
    except ValueError:
        return None
    rows = int((r_steps + 1) * (z_steps + 1))

    def coordinates(count: int) -> Array:
        layer, column = np.divmod(np.arange(count), r_steps + 1)
        return np.column_stack(
            [r_low + column * (r_high - r_low) / (r_steps or 1), z_low + layer * (z_high - z_low) / (z_steps or 1)]
        )

    return Dialect(
        name="Poisson T7",
        start=filled[2][0],
        headings=headings_from("r [cm], z [cm], Br [G], Bz [G]"),
        rows=rows,
        coordinates=coordinates,
    )
