"""The cases that ship with the package."""

import tomllib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent


@cache
def built_in_files() -> dict[str, Path]:
    """Their files by name. A wheel holds them inside the package, and a checkout beside it."""
    folder = _PACKAGE / "_cases" if (_PACKAGE / "_cases").is_dir() else _PACKAGE.parent / "cases"
    return {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}


def built_in_cases() -> dict[str, str]:
    """The title of each built-in case, by its name."""
    return {name: tomllib.loads(path.read_text("utf-8"))["title"] for name, path in built_in_files().items()}
