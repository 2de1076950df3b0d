"""The tags of a DXF file, text or binary, mended only where that cannot change a shape."""

from __future__ import annotations

import io
import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from crosscheck._errors import InputError
from crosscheck._files import read_bytes, read_text
from crosscheck._text import one_line

if TYPE_CHECKING:
    from ezdxf.lldxf.types import DXFTag

MAX_ENTITIES = 20_000
_MAX_BYTES = 20_000_000
_BINARY_MARK = b"AutoCAD Binary DXF"
_DWG_MARK = re.compile(rb"AC[12][\d.]{2}")
_SECTION = re.compile(rb"^0\nSECTION", re.MULTILINE | re.IGNORECASE)
_EXPORT_AGAIN = "Open it in a CAD program, and export it again as DXF."
_END = re.compile(rb"^0\n(EOF$|ENDSEC\s*\Z)", re.MULTILINE | re.IGNORECASE)
_KINDS = "LINE|ARC|CIRCLE|ELLIPSE|SPLINE|LWPOLYLINE|POLYLINE|VERTEX|INSERT"
_ENTITY = re.compile(rf"\n0\n(?:{_KINDS})\n".encode())
_STRAY_ENTITY = re.compile(rf"\(0, ({_KINDS})\)")

_SUBCLASSES = {"LWPOLYLINE": "AcDbPolyline", "ELLIPSE": "AcDbEllipse", "SPLINE": "AcDbSpline"}
_SHARED_CODES = {8, 60, 67}
"""The layer, and the marks of what is invisible or in paper space."""
_SUBCLASS_MARKER, _EXTENDED_DATA = 100, 1000


@contextmanager
def parsing(path: Path) -> Iterator[None]:
    """On a damaged file ezdxf logs to the terminal, and raises errors of any type."""
    logger, silence = logging.getLogger("ezdxf"), logging.NullHandler()
    logger.addHandler(silence)
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        reason = one_line(error)[:120].rstrip(".") or type(error).__name__
        raise InputError(f"{path} is a damaged DXF file ({reason}).\n{_EXPORT_AGAIN}") from error
    finally:
        logger.removeHandler(silence)


def read_tags(path: Path) -> list[DXFTag]:
    from ezdxf.lldxf.tagger import binary_tags_loader, tag_compiler

    data = read_bytes(path, _MAX_BYTES + 1)
    if _DWG_MARK.match(data):
        raise InputError(f"{path} is a DWG file, not a DXF file.\n{_EXPORT_AGAIN}")
    if len(data) > _MAX_BYTES:
        raise InputError(f"{path} is over the limit of {_MAX_BYTES / 1e6:.0f} MB.\nExport the iron's layer alone.")
    if data.startswith(_BINARY_MARK):
        return list(tag_compiler(binary_tags_loader(data)))
    return _text_tags(b"\n".join(line.strip() for line in _plain(data, path).splitlines()), path)


def _plain(data: bytes, path: Path) -> bytes:
    """Unicode is put in DXF's own escapes, since editors change the encoding and leave the header as it was."""
    try:
        if b"\0" not in data[:100]:
            data.decode("utf-8")
        text = read_text(path)
    except (UnicodeDecodeError, InputError):
        return data.replace(b"\r\r\n", b"\n")
    return re.sub("[\x80-\uffff]", lambda found: f"\\U+{ord(found[0]):04X}", text).encode()


def _text_tags(data: bytes, path: Path) -> list[DXFTag]:
    """ezdxf's forgiving reader, without the audit of `recover.read`, which deletes the entities it cannot mend."""
    from ezdxf.audit import AuditError
    from ezdxf.lldxf.types import DXFTag
    from ezdxf.recover import Recover

    start, end = _SECTION.search(data), _END.search(data)
    if not start:
        raise InputError(f"{path} is not a DXF file.\nExport the drawing as DXF from your CAD program.")
    if not end:  # it may have lost whole holes
        raise InputError(f"{path} is cut short.\nCopy or export it again.")
    if len(_ENTITY.findall(data)) > MAX_ENTITIES:  # counted first, because parsing so many is slow
        raise InputError(f"{path} has over {MAX_ENTITIES:,} entities.\nExport the iron's layer alone.")
    recovered = Recover.run(io.BytesIO(data[start.start() : end.end()]))
    for code, repair in recovered.errors + recovered.fixes:
        # The repair would read 12,5 as 12.
        if code == AuditError.INVALID_FLOATING_POINT_VALUE and (bad := _bad_number(repair)):
            raise InputError(f"{path} has the bad number {bad}.\nExport it again, with a point as the decimal mark.")
        if code == AuditError.FOUND_TAG_OUTSIDE_SECTION and (stray := _STRAY_ENTITY.search(repair)):
            raise InputError(f"{path} is a damaged DXF file (one {stray[1]} is in no section).\n{_EXPORT_AGAIN}")
    tags = []
    for section in recovered.section_dict.values():
        for record in section:
            if record[0][1] not in ("HATCH", "MTEXT"):  # unused, and ezdxf fails on them in an R12 file
                tags += _with_subclasses(_without_null_handles(record))
        tags.append(DXFTag(0, "ENDSEC"))
    return [*tags, DXFTag(0, "EOF")]


def _without_null_handles(record: Iterable[DXFTag]) -> list[DXFTag]:
    """Some magnet codes give every entity the handle 0, which ezdxf refuses. It makes its own for those with none."""
    tags: list[DXFTag] = []
    for tag in record:
        if tag != (5, "0"):
            tags.append(tag)
        elif tags[-1] == (9, "$HANDSEED"):
            tags.pop()
    return tags


def _with_subclasses(record: Iterable[DXFTag]) -> list[DXFTag]:
    """Scripts write newer entities in the bare style of R12, which ezdxf does not take."""
    from ezdxf.lldxf.types import DXFTag

    kind, *rest = record
    if kind.value not in _SUBCLASSES or any(tag.code == _SUBCLASS_MARKER for tag in rest):
        return [kind, *rest]
    rest = [tag for tag in rest if tag.code < _EXTENDED_DATA]
    shared = [tag for tag in rest if tag.code in _SHARED_CODES]
    own = [tag for tag in rest if tag.code not in _SHARED_CODES]
    entity, subclass = DXFTag(_SUBCLASS_MARKER, "AcDbEntity"), DXFTag(_SUBCLASS_MARKER, _SUBCLASSES[kind.value])
    # ezdxf looks before the markers in an R12 file, and after them in a newer one.
    return [kind, *rest, entity, *shared, subclass, *own]


def _bad_number(repair: str) -> str | None:
    """A bad coordinate has its sound neighbours reported along with it."""
    found = re.search(r'"(.*)" near line \d+', repair)
    if not found:
        return one_line(repair)
    try:
        float(found[1])
    except ValueError:
        return one_line(found[0])
    return None
