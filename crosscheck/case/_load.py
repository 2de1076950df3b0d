"""Finds case files, built-in ones too, and reads them."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from crosscheck._errors import InputError, suggestion
from crosscheck._files import PathLike, read_bytes, read_text
from crosscheck._limits import MAX_CASE_BYTES
from crosscheck.case._case import Case, case_from, file_keys
from crosscheck.case._catalogue import built_in_files
from crosscheck.case._overrides import overridden
from crosscheck.case._problem import Origin
from crosscheck.case._toml import parse_toml


def load(source: PathLike, overrides: Mapping[str, Any] | None = None) -> Case:
    """Read a case file, or the built-in case of that name. `overrides` are keys such as "fem.order"."""
    path = locate(source)
    label = path.name if path in built_in_files().values() else str(path)
    data = _tables_of(path, label)
    if overrides:
        data = overridden(data, overrides, label)
    return case_from(data, Origin(name=path.stem, label=label, folder=path.absolute().parent, path=path.absolute()))


def files_named(
    source: PathLike, overrides: Mapping[str, Any], variants: Iterable[Mapping[str, Any]] = ()
) -> list[Path]:
    """A case's own file and those that it names: as written, with `overrides`, and with each variant on top.

    Unlike `Problem.files`, this serves for a broken case too, whose files are no less worth keeping.
    """
    try:
        path = locate(source)
    except (InputError, OSError):
        return []
    versions = []
    with suppress(InputError):
        versions.append(_tables_of(path, ""))
        changed = overridden(versions[0], overrides, "")
        versions.append(changed)
        for variant in variants:
            with suppress(InputError):
                versions.append(overridden(changed, variant, ""))
    names = dict.fromkeys(table[key] for data in versions for _, table, key in file_keys(data))
    return [path, *(path.parent / name for name in names)]


def _tables_of(path: Path, label: str) -> dict[str, Any]:
    size = path.stat().st_size
    if size <= MAX_CASE_BYTES:
        size = len(read_bytes(path))  # it may be gzipped
    if size > MAX_CASE_BYTES:
        raise InputError(
            f"{label} has {size:,} bytes, and the limit for a case is {MAX_CASE_BYTES / 1e6:.0f} MB.\n"
            "Check that it is a case file. If it is, let poles make the copies of its sources."
        )
    text = read_text(path)
    try:
        return parse_toml(text, label)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_message(label, text, str(error))) from None


def as_case(case: Case | PathLike) -> Case:
    return case if isinstance(case, Case) else load(case)


def locate(source: PathLike) -> Path:
    path, built_in = Path(source), built_in_files()
    if path.is_file():
        return path
    if path.name == str(source) and (name := path.name.removesuffix(".toml")) in built_in:
        if name == path.name and path.with_suffix(".toml").is_file():
            raise InputError(
                f"{name} could be the built-in case or your own {name}.toml.\n"
                f"Write {name}.toml for yours, or rename it to reach the built-in one."
            )
        return built_in[name]
    if path.is_dir():
        raise InputError(f"{source} is a folder, but one case is needed.\nName a .toml file.")
    hint = suggestion(path.stem, built_in)
    if not hint.endswith("?"):
        hint = "Check the path, or see `crosscheck list`."
    raise InputError(f"{source} is neither a file nor a built-in case.\n{hint}")


def expand(sources: Iterable[Case | PathLike]) -> list[Case | PathLike]:
    """Each folder replaced by the case files under it; every built-in case if there are no sources."""
    expanded: list[Case | PathLike] = []
    if isinstance(sources, str | Path | Case):
        sources = [sources]
    for source in sources:
        if (
            isinstance(source, Case)
            or not Path(source).is_dir()
            or (str(source) in built_in_files() and not _case_files(Path(source)))
        ):
            expanded.append(source)
        elif found := _case_files(Path(source)):
            expanded.extend(found)
        else:
            raise InputError(f"{source} holds no .toml files.\nName a folder of cases, or a case file.")
    return expanded or list(built_in_files().values())


def _case_files(folder: Path) -> list[Path]:
    def visible(path: Path) -> bool:
        return not any(part.startswith(".") for part in path.relative_to(folder).parts)

    found = (path for path in folder.rglob("*") if path.suffix.lower() == ".toml" and path.is_file())
    return sorted(path for path in found if visible(path) and path.name != "pyproject.toml")


def _syntax_message(label: str, text: str, complaint: str) -> str:
    lines = text.split("\n")
    found = re.search(r"at line (\d+)", complaint)
    line = lines[int(found[1]) - 1].strip()[:80] if found else text.strip().rpartition("\n")[2][:80]
    return (
        f"{label}: not valid TOML. {complaint}: {line}\n"
        'Write key = value, with a decimal point in numbers, no units, and "straight quotes" around text.'
    )
