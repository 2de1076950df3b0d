"""A sweep's results on disk: memory stays flat, and an interrupted sweep can resume."""

from __future__ import annotations

import errno
import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from crosscheck._errors import InputError, SolverError
from crosscheck.results import Result
from crosscheck.studies._checkpoint import idle_journals, locked, own_journal, same_sweep

Versions = Mapping[str, str]
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True, slots=True)
class _Entry:
    """A line's place in the file; or the line itself, if it could not be written."""

    headline: Result
    offset: int = 0
    length: int = 0
    unwritten: bytes = b""


class Journal(Sequence[Result]):
    """A line for each result: its key, the versions that found it, and its JSON, with tabs between.

    As a sequence, it holds the results that `keys` lists.
    """

    def __init__(self, kept: Sequence[str]) -> None:
        """Each result's worst check and the quantities `kept` stay in memory, for summaries."""
        self._kept = kept
        self._path: Path | None = None
        self._entries: dict[str, _Entry] = {}
        self.keys: list[str] = []
        self.versions: list[Versions] = []

    @contextmanager
    def writing(self, folder: Path | None, sweep_id: str) -> Iterator[None]:
        """Points can be added within this block, and read after it too. With no folder, they are not kept."""
        with ExitStack() as stack:
            try:
                if folder:
                    self._path = stack.enter_context(own_journal(folder.absolute(), sweep_id))
                    self._use(self._path.open("a+b", buffering=0))
                else:
                    self._use(tempfile.TemporaryFile(buffering=0))
            except OSError as error:
                if folder and error.errno not in _NO_ROOM:
                    raise InputError(f"{folder} cannot be written: {error.strerror}.\nChoose another --out.") from None
                raise _failure(folder, error) from None
            try:
                yield
            finally:
                if not self._file.seek(0, os.SEEK_END):
                    self._remove()

    def _use(self, file: IO[bytes]) -> None:
        """It has no buffer, which a full disk or a forked worker could leave half written."""
        self._file = file
        weakref.finalize(self, file.close)

    def resume(self, keys: Collection[str], versions: Collection[Versions]) -> None:
        """Takes up the points with those keys that were solved with one of these versions, by any sweep here."""
        if not self._path:
            return
        whole = 0
        with self._path.open("rb") as lines:
            for line in lines:
                if found := self._reusable(line, keys, versions):
                    self._remember(*found, offset=whole, length=len(line))
                if line.endswith(b"\n"):
                    whole += len(line)
        self._file.truncate(whole)  # a line that was cut short by a kill
        for other in idle_journals(self._path):
            with suppress(OSError):
                with other.open("rb") as lines:
                    for line in lines:
                        if found := self._reusable(line, keys, versions):
                            self.add(*found)
                if same_sweep(other, self._path):
                    other.unlink()

    def _reusable(
        self, line: bytes, keys: Collection[str], versions: Collection[Versions]
    ) -> tuple[str, Result, Versions] | None:
        try:
            key, solved_with, record = line.decode().split("\t")
            if key not in keys or self.has(key) or not line.endswith(b"\n"):
                return None
            found, result = json.loads(solved_with), Result.from_dict(json.loads(record))
        except (ValueError, TypeError, AttributeError):
            return None
        if found not in versions or result.verdict == "error":
            return None
        return key, result, found

    def has(self, key: str) -> bool:
        return key in self._entries

    def add(self, key: str, result: Result, versions: Versions | None) -> None:
        """Raises `SolverError` if the disk is full. The result is then kept in memory."""
        line = f"{key}\t{json.dumps(versions)}\t{json.dumps(result.to_dict(), allow_nan=False)}\n".encode()
        offset = self._file.seek(0, os.SEEK_END)
        try:
            written = 0
            while written < len(line):
                written += self._file.write(line[written:])
        except OSError as error:
            self._remember(key, result, versions, unwritten=line)
            raise _failure(self._path, error) from None
        self._remember(key, result, versions, offset=offset, length=len(line))

    def _remember(self, key: str, result: Result, versions: Versions | None, **place: Any) -> None:
        worst = result.worst
        checks = tuple(check for check in result.checks if check is worst or check.quantity in self._kept)
        fem = {name: result.fem[name] for name in ("solver", "dofs", "seconds") if name in result.fem}
        headline = replace(result, checks=checks, fem=fem, approximations=(), input={}, multipoles=None)
        self._entries[key] = _Entry(headline, **place)
        if versions and versions not in self.versions:
            self.versions.append(versions)

    def retire(self) -> None:
        """Once the sweep is whole there is nothing to resume, and a later one must not reuse it."""
        if self._path:
            with suppress(OSError), locked(self._path) as idle:
                if idle:
                    self._remove()

    def _remove(self) -> None:
        """The results stay readable. If that cannot be had, the file stays, which does no harm."""
        if not self._path:
            return
        with suppress(OSError):
            try:
                self._path.unlink()
            except PermissionError:  # Windows removes no file that is open
                named, copy = self._file, tempfile.TemporaryFile()
                named.seek(0)
                shutil.copyfileobj(named, copy)
                copy.flush()
                self._use(copy)
                named.close()
                self._path.unlink()
        self._path = None

    @property
    def headlines(self) -> list[Result]:
        return [self._entries[key].headline for key in self.keys]

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        return Result.from_dict(json.loads(self._record(self.keys[index])))

    def as_json(self) -> Iterator[str]:
        """Each result's text as it was stored, which spares reading it."""
        return map(self._record, self.keys)

    def _record(self, key: str) -> str:
        entry = self._entries[key]
        self._file.seek(entry.offset)
        line = entry.unwritten or self._file.read(entry.length)
        return line.decode().rpartition("\t")[2].rstrip()


def _failure(path: Path | None, error: OSError) -> SolverError:
    if path:
        return SolverError(f"{path} cannot be written: {error.strerror}.\nMake room on that disk.")
    return SolverError(
        f"the temporary folder cannot be written: {error.strerror}.\nMake room there, or set TMPDIR to another folder."
    )
