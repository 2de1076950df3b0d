"""The files that a case's keys name."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from crosscheck._errors import InputError


@contextmanager
def named_file(
    key: str, name: str, folder: Path, remedy: str = "Give a path relative to the case file."
) -> Iterator[Path]:
    """The path of a file that exists. A refusal while it is being read gets the key in front."""
    subject = f'{key} = "{name}"'
    if not (folder / name).is_file():
        raise InputError(f"{subject} is not a file.\n{remedy}")
    try:
        yield folder / name
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
