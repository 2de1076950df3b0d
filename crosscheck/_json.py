"""Strict JSON, and the version of the files that hold results."""

import json
import math
from functools import cache
from pathlib import Path
from typing import Any

import crosscheck
from crosscheck._errors import InputError
from crosscheck._files import read_text
from crosscheck._limits import MAX_SAVED_NESTING, nests_deeper

FORMAT = 1


def dumps(value: Any, indent: str = "") -> str:
    """Indented, but with each innermost list or table on one line, so that a check is a line of a diff."""
    if not isinstance(value, dict | list):
        return json.dumps(value, allow_nan=False)
    items = value.values() if isinstance(value, dict) else value
    if not any(isinstance(item, dict | list) and item for item in items):
        return json.dumps(value, allow_nan=False)
    inner = indent + " "
    if isinstance(value, dict):
        lines = (f"{inner}{json.dumps(key)}: {dumps(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return "[\n" + ",\n".join(inner + dumps(item, inner) for item in value) + f"\n{indent}]"


def strict(value: Any) -> Any:
    """A deep copy that strict JSON can hold: plain types, with inf and nan as text."""
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)
    if value is None or isinstance(value, str | int):
        return value
    return strict(value.tolist()) if hasattr(value, "tolist") else str(value)


def read_document(path: Path) -> dict[str, Any]:
    """A saved result or baseline, of this format or an earlier one."""
    remedy = "Name a JSON file that crosscheck wrote."
    too_deep = InputError(f"{path} nests lists and tables over {MAX_SAVED_NESTING} deep.\n{remedy}")
    text = read_text(path)
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path} is not valid JSON: {error.msg}, at line {error.lineno}.\n{remedy}") from None
    except ValueError:
        raise InputError(f"{path} has a number with thousands of digits.\n{remedy}") from None
    except RecursionError:
        raise too_deep from None
    if nests_deeper(document, MAX_SAVED_NESTING):
        raise too_deep
    if not (isinstance(document, dict) and {"format", "cases"} <= document.keys()):
        raise InputError(f'{path} has no "format" and "cases", so it is no result.\n{remedy}')
    if isinstance(document["format"], int) and document["format"] > FORMAT:
        raise InputError(
            f"{path} has format = {document['format']}, and this crosscheck reads up to {FORMAT}.\nUpgrade crosscheck."
        )
    return document


@cache
def versions() -> dict[str, str]:
    import platform
    from importlib import metadata

    found = {"crosscheck": crosscheck.__version__, "python": platform.python_version()}
    for name in ("gmsh", "scikit-fem", "numpy", "scipy"):
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "unknown"
    return found
