"""Strict JSON, and the version of the files that hold results."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import crosscheck
from crosscheck._errors import InputError
from crosscheck._files import read_text

FORMAT = 1


def dumps(document: Any) -> str:
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def read_document(path: Path) -> dict[str, Any]:
    """A saved result or baseline, of this format or an earlier one."""
    remedy = "Name a JSON file that crosscheck wrote."
    try:
        document = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path} is not valid JSON: {error.msg}, at line {error.lineno}.\n{remedy}") from None
    if not (
        isinstance(document, dict)
        and isinstance(document.get("format"), int)
        and isinstance(document.get("cases"), list)
    ):
        raise InputError(f'{path} has no "format" and "cases", so it is no result.\n{remedy}')
    if document["format"] > FORMAT:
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
