"""The sides that the entities of a DXF file draw, with blocks put in place and seen from +z."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import TYPE_CHECKING, Any

from crosscheck._errors import InputError
from crosscheck._text import one_line
from crosscheck.formats._dxf_loops import ROUND_OFF
from crosscheck.formats._dxf_sides import Side, Source, circle

if TYPE_CHECKING:
    from ezdxf.entities import Arc, Circle, DXFEntity, Ellipse, Insert, Line, LWPolyline, Polyline
    from ezdxf.math import Matrix44, Vec3

_MAX_DEPTH = 50
_LARGEST = 1e15
_FLAT_BULGE = 1e-9
_FULL_TURN_SLACK = 0.01
"""Degrees. A full turn is also written as 6.2832."""

_REDRAW = "Redraw it with lines and arcs, or move it to another layer."
_FLATTEN = "Export a flat section in the xy plane."
_CURVES = {"SPLINE", "HELIX", "MLINE"}
_BODIES = {"3DFACE", "3DSOLID", "BODY", "MESH", "REGION", "SURFACE"} | {
    f"{kind}SURFACE" for kind in ("EXTRUDED", "LOFTED", "NURB", "PLANE", "REVOLVED", "SWEPT")
}
_MAY_HOLD_SHAPES = {"SOLID", "TRACE", "ACAD_PROXY_ENTITY"}
"""Mostly arrowheads and symbols, so they are passed over, but with a note."""


@dataclass
class Blocks:
    """Counts what each block draws on each layer, so that nothing is expanded before its size is known."""

    name: str
    spellings: dict[str, str] = field(default_factory=dict)
    _counts: dict[str, Counter[str]] = field(default_factory=dict)

    def count(self, entities: Iterable[DXFEntity], depth: int = 0) -> Counter[str]:
        """Entities by layer, in lower case. Each side of a polyline is one."""
        counts: Counter[str] = Counter()
        for entity, layer in self._visible(entities, "0"):
            kind = entity.dxftype()
            if kind == "INSERT" and _is_stored(entity):
                copies = math.prod(_grid(entity))
                for inner, count in self._inside(entity, depth).items():
                    counts[layer if inner == "0" else inner] += copies * count
            elif kind in ("LWPOLYLINE", "POLYLINE"):
                counts[layer] += len(entity)
            elif kind in _READERS or kind in _CURVES or kind in _BODIES:
                counts[layer] += 1
        return +counts

    def placed(
        self, entities: Iterable[DXFEntity], wanted: str, matrix: Matrix44, inherited: str = "0"
    ) -> Iterator[tuple[DXFEntity, Matrix44]]:
        """The entities on one layer, each with the matrix that takes it into the drawing."""
        for entity, layer in self._visible(entities, inherited):
            if entity.dxftype() != "INSERT" or not _is_stored(entity):
                if layer == wanted:
                    yield entity, matrix
                continue
            inside = self._inside(entity, 0)
            if not inside[wanted] and not (inside["0"] and layer == wanted):
                continue
            if entity.has_extension_dict and "ACAD_FILTER" in entity.get_extension_dict():
                yield entity, matrix
                continue
            for copy in _copies(entity):
                yield from self.placed(entity.block(), wanted, copy @ matrix, layer)

    def _visible(self, entities: Iterable[DXFEntity], inherited: str) -> Iterator[tuple[Any, str]]:
        """A dynamic block holds all its states, and marks those not shown as invisible."""
        for entity in entities:
            if entity.dxf.is_supported("layer") and not entity.dxf.get("invisible"):
                spelling = one_line(entity.dxf.layer) or "0"
                self.spellings.setdefault(spelling.casefold(), spelling)
                yield entity, inherited if spelling == "0" else spelling.casefold()

    def _inside(self, insert: Insert, depth: int) -> Counter[str]:
        name = insert.dxf.name
        if depth > _MAX_DEPTH:
            raise InputError(
                f"{self.name}: the block {one_line(name)} holds itself, or lies over {_MAX_DEPTH} blocks deep.\n"
                "Explode the blocks, and export the drawing again."
            )
        if name not in self._counts:
            self._counts[name] = self.count(insert.block() or (), depth + 1)
        return self._counts[name]


def _is_stored(insert: Insert) -> bool:
    block = insert.block() if insert.dxf.name else None
    return block is not None and not block.block_record.is_xref


def _grid(insert: Insert) -> tuple[int, int]:
    dxf = insert.dxf
    columns = max(dxf.column_count, 1) if dxf.column_spacing else 1
    rows = max(dxf.row_count, 1) if dxf.row_spacing else 1
    return columns, rows


def _copies(insert: Insert) -> Iterator[Matrix44]:
    """The grid of a multiple insert turns with it, but is not scaled."""
    from ezdxf.math import Matrix44, Vec3

    dxf, first = insert.dxf, insert.matrix44()
    for column, row in product(*map(range, _grid(insert))):
        step = Vec3(column * dxf.column_spacing, row * dxf.row_spacing).rotate_deg(dxf.rotation)
        yield first @ Matrix44.translate(*insert.ocs().to_wcs(step))


def sides_of(placed: Iterable[tuple[DXFEntity, Matrix44]], source: Source) -> tuple[list[list[Side]], list[str]]:
    """A run of sides for each entity, and notes."""
    plane = _Plane(source)
    runs = []
    for entity, matrix in placed:
        kind = entity.dxftype()
        plane.kind, plane.matrix = kind, matrix
        if kind in _READERS:
            runs.append(_READERS[kind](entity, plane))
        elif kind in _CURVES:
            raise plane.refusal(_some_point(entity), "is neither straight nor circular", _REDRAW)
        elif kind in _BODIES:
            raise plane.refusal(None, "is a surface or a body, not an outline", "Export its edges as lines and arcs.")
        elif kind in _MAY_HOLD_SHAPES:
            plane.note(f"every {kind} was ignored.")
    plane.require_flat()
    return runs, plane.notes


def _some_point(curve: DXFEntity) -> Vec3 | None:
    points = [*getattr(curve, "fit_points", ()), *getattr(curve, "control_points", ())]
    return points[0] if points else None


@dataclass
class _Plane:
    """Takes points of the entity in hand into the drawing's xy plane, and keeps them to check their heights."""

    source: Source
    kind: str = field(init=False)
    matrix: Matrix44 = field(init=False)
    notes: list[str] = field(default_factory=list)
    _points: list[Vec3] = field(default_factory=list)

    def point(self, local: Vec3) -> complex:
        point = self.matrix.transform(local)
        self._require_numbers(point)
        self._points.append(point)
        return complex(point.x, point.y)

    def turn(self, at: Vec3, first: Vec3, second: Vec3) -> tuple[complex, int]:
        """For the curve first cos t + second sin t: where `first` points, and 1 if it turns left or -1 if right."""
        first, second = self.matrix.transform_direction(first), self.matrix.transform_direction(second)
        self._require_numbers(first, second)
        slack = ROUND_OFF * max(first.magnitude, second.magnitude)
        if max(abs(first.z), abs(second.z)) > slack:
            raise self.refusal(at, "is tilted out of the xy plane", _FLATTEN)
        u, v = complex(first.x, first.y), complex(second.x, second.y)
        for sense in (1, -1):
            if abs(v - sense * 1j * u) <= slack:
                return u, sense
        if self.kind == "ELLIPSE":
            raise self.refusal(at, "is not circular", _REDRAW)
        raise self.refusal(at, "is stretched into an ellipse by its block", "Give the block one scale in x and y.")

    def note(self, text: str) -> None:
        if (note := f"{self.source.name}: {text}") not in self.notes:
            self.notes.append(note)

    def refusal(self, at: Vec3 | None, fault: str, remedy: str) -> InputError:
        which = f"one {self.kind}"
        if at is not None:
            point = self.matrix.transform(at)
            which = f"the {self.kind} at {self.source.place(complex(point.x, point.y))}"
        return InputError(f"{self.source.name}: {which} {fault}.\n{remedy}")

    def require_flat(self) -> None:
        from ezdxf.math import BoundingBox

        if not self._points:
            return
        width, height, depth = BoundingBox(self._points).size
        if depth > ROUND_OFF * max(width, height):
            ordered = sorted(self._points, key=lambda point: point.z)
            low, high = (
                f"z = {point.z:.7g} {self.source.unit} at {self.source.place(complex(point.x, point.y))}"
                for point in (ordered[0], ordered[-1])
            )
            raise InputError(f"{self.source.name}: the drawing is not flat, with {low} and {high}.\n{_FLATTEN}")

    def _require_numbers(self, *vectors: Vec3) -> None:
        for vector in vectors:
            for value in vector:
                if not abs(value) < _LARGEST:
                    raise InputError(
                        f"{self.source.name}: one {self.kind} has a coordinate or size of {value:g}.\n"
                        "Delete it, or export the drawing again."
                    )


def _line(line: Line, plane: _Plane) -> list[Side]:
    return [Side(plane.point(line.dxf.start), plane.point(line.dxf.end))]


def _circle(entity: Circle, plane: _Plane) -> list[Side]:
    return _curve(plane, *_axes(entity, plane), 0, 360)


def _arc(arc: Arc, plane: _Plane) -> list[Side]:
    return _curve(plane, *_axes(arc, plane), arc.dxf.start_angle, arc.dxf.end_angle)


def _axes(entity: Circle, plane: _Plane) -> tuple[Vec3, Vec3, Vec3]:
    frame, radius = entity.ocs(), entity.dxf.get("radius")
    centre = frame.to_wcs(entity.dxf.center)
    if radius is None or radius < 0:
        raise plane.refusal(centre, "has a missing or negative radius", "Draw it again.")
    return centre, frame.ux * radius, frame.uy * radius


def _ellipse(ellipse: Ellipse, plane: _Plane) -> list[Side]:
    dxf = ellipse.dxf
    minor_axis = dxf.extrusion.normalize().cross(dxf.major_axis) * dxf.ratio
    start, end = math.degrees(dxf.start_param), math.degrees(dxf.end_param)
    return _curve(plane, dxf.center, dxf.major_axis, minor_axis, start, end)


def _curve(plane: _Plane, at: Vec3, first: Vec3, second: Vec3, start: float, end: float) -> list[Side]:
    """at + first cos t + second sin t, for t from `start` up to `end` in degrees."""
    if not math.isfinite(end - start):
        raise plane.refusal(at, "has an angle that is no number", "Draw it again.")
    centre = plane.point(at)
    spoke, sense = plane.turn(at, first, second)
    span = (end - start) % 360
    if 360 <= abs(end - start) < 360 + _FULL_TURN_SLACK or span > 360 - math.degrees(ROUND_OFF):
        return circle(centre, abs(spoke))
    if start == end:
        # Programs differ on whether this is nothing or a whole circle.
        place = plane.source.place(centre)
        plane.note(
            f"the {plane.kind} about {place} was ignored: its two angles are the same. For a hole, use a CIRCLE."
        )
    begins, ends = (centre + spoke * cmath.rect(1, sense * math.radians(angle % 360)) for angle in (start, end))
    return [Side(begins, ends, sense * span, centre)]


def _light_polyline(polyline: LWPolyline, plane: _Plane) -> list[Side]:
    bulges = [float(bulge) for (bulge,) in polyline.get_points("b")]
    return _bulged(polyline, list(polyline.vertices_in_wcs()), bulges, plane)


def _polyline(polyline: Polyline, plane: _Plane) -> list[Side]:
    points = list(polyline.points_in_wcs())
    if not points:
        return []
    if polyline.is_polygon_mesh or polyline.is_poly_face_mesh:
        raise plane.refusal(points[0], "is a mesh, not an outline", "Export its edges as lines and arcs.")
    if polyline.dxf.flags & polyline.SPLINE_FIT_VERTICES_ADDED:
        raise plane.refusal(points[0], "is fitted to a spline", _REDRAW)
    return _bulged(polyline, points, [vertex.dxf.bulge for vertex in polyline.vertices], plane)


def _bulged(polyline: LWPolyline | Polyline, points: list[Vec3], bulges: list[float], plane: _Plane) -> list[Side]:
    """A bulge is the tangent of a quarter of the angle through which its side turns left."""
    if polyline.has_width:
        plane.note("polylines with a width were taken along their middle.")
    corners = [plane.point(point) for point in points]
    if polyline.is_closed:
        corners += corners[:1]
    frame = polyline.ocs()
    sides = []
    for (start, end), at, bulge in zip(pairwise(corners), points, bulges, strict=False):
        if abs(bulge) < _FLAT_BULGE:
            sides.append(Side(start, end))
            continue
        if not abs(bulge) < _LARGEST:
            raise plane.refusal(at, f"has a bulge of {bulge:g}", "Draw it again.")
        bulge *= plane.turn(at, frame.ux, frame.uy)[1]
        centre = (start + end) / 2 + 1j * (end - start) * (1 / bulge - bulge) / 4
        sides.append(Side(start, end, 4 * math.degrees(math.atan(bulge)), centre))
    return sides


def _unexpanded(insert: Insert, plane: _Plane) -> list[Side]:
    fault = "is clipped" if _is_stored(insert) else "is not stored in the file"
    raise plane.refusal(
        insert.ocs().to_wcs(insert.dxf.insert),
        f"shows the block {one_line(insert.dxf.name)}, which {fault}",
        "Bind or explode it, and export the drawing again.",
    )


_READERS: dict[str, Callable[[Any, _Plane], list[Side]]] = {
    "LINE": _line,
    "ARC": _arc,
    "CIRCLE": _circle,
    "ELLIPSE": _ellipse,
    "LWPOLYLINE": _light_polyline,
    "POLYLINE": _polyline,
    "INSERT": _unexpanded,
}
