"""A point of a sweep, with all that it depends on: plain data, and copies of the files that it names.

A point is solved from the copies alone. So its key describes exactly what was solved, whatever happens to the
user's files meanwhile, and it can be solved on a machine that has none of them.
"""

from __future__ import annotations

import hashlib
import json
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from copy import deepcopy
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from crosscheck._errors import InputError, SolverError
from crosscheck._files import read_bytes
from crosscheck._json import strict, versions
from crosscheck.case import Case, Origin, case_from, data_of, file_keys, path_in_results, problem_of
from crosscheck.results import Result, error_result
from crosscheck.solvers import Command, CommandSolver, UsersSolver
from crosscheck.studies._batch import Task


@dataclass(frozen=True)
class Copy:
    """A file as the case has `written` it, and as results have it `shown`. Its copy is at `place`.

    That is the digest of its content, then its own name, which readers and their messages use.
    """

    written: str
    shown: str
    place: str


@dataclass(frozen=True)
class Parcel:
    """`copies` are by the key that names each, such as "fem.mesh". They are in `folder`."""

    name: str
    label: str
    data: dict[str, Any]
    copies: dict[str, Copy]
    max_dofs: float
    folder: Path = Path()
    users: UsersSolver | None = None

    @property
    def places(self) -> list[str]:
        return [copy.place for copy in self.copies.values()]

    def to_json(self) -> str:
        """All but the folder, which differs from run to run."""
        fields = {name: value for name, value in vars(self).items() if name not in ("folder", "users")}
        if isinstance(self.users, CommandSolver):
            fields["users"] = self.users.given
        return json.dumps(fields, default=asdict)

    @classmethod
    def from_json(cls, text: str) -> Parcel:
        """`text` comes from the sweep's own client, and never from a file."""
        fields = json.loads(text)
        if "users" in fields:
            fields["users"] = CommandSolver(Command(**fields["users"]))
        return cls(**fields | {"copies": {key: Copy(**copy) for key, copy in fields["copies"].items()}})

    def case(self) -> Case:
        data = deepcopy(self.data)
        for key, table, field in file_keys(data):
            table[field] = str(self.folder / self.copies[key].place)
        return case_from(data, Origin(self.name, self.label, self.folder))

    def __call__(self) -> tuple[Result, dict[str, str]]:
        """The result, and the versions that found it."""
        try:
            result, _ = Task(self.case(), max_dofs=self.max_dofs, users=self.users)()
        except Exception as error:
            result = error_result(self.name, error)
        return self._with_users_paths(result), versions()

    def _with_users_paths(self, result: Result) -> Result:
        message, data = result.message, dict(result.input)
        if message:
            for copy in self.copies.values():
                message = message.replace(str(self.folder / copy.place), copy.written)
        if data and "fem.mesh" in self.copies:
            data["fem"] = data["fem"] | {"mesh": self.copies["fem.mesh"].shown}
        return replace(result, message=message, input=data)


class Copies:
    """A temporary folder, made when the first file is put in it."""

    def __init__(self, stack: ExitStack) -> None:
        """`stack` removes the folder."""
        self._stack = stack
        self.folder = Path()

    def put(self, place: str, content: bytes) -> None:
        try:
            if self.folder == Path():
                made = tempfile.TemporaryDirectory(prefix="crosscheck-", ignore_cleanup_errors=True)
                self.folder = Path(self._stack.enter_context(made))
            (self.folder / place).parent.mkdir(exist_ok=True)
            (self.folder / place).write_bytes(content)
        except OSError as error:
            raise SolverError(
                f"{Path(place).name} cannot be copied to the temporary folder: {error.strerror}.\n"
                "Make room there, or set TMPDIR to another folder."
            ) from None


class Packer:
    """Makes the parcels of one case. It reads each file once, so that all points see the same content."""

    def __init__(self, case: Case, max_dofs: float, copies: Copies, users: UsersSolver | None = None) -> None:
        self._case, self._max_dofs, self._copies, self._users = case, max_dofs, copies, users
        self._origin = problem_of(case).origin
        self._read: dict[str, Copy] = {}
        self._unread: dict[str, str] = {}

    def parcel(self, overrides: Mapping[str, Any]) -> Parcel:
        """Raises `InputError` if a key cannot be set, or a file cannot be read."""
        data = data_of(self._case, strict(dict(overrides)))
        copies = {}
        for key, table, field in file_keys(data):
            name = table[field]
            try:
                copies[key] = self._copy(name)
            except InputError as error:
                self._case.with_overrides(overrides)  # its own refusal, if it has one, says more
                raise InputError(f'{self._origin.label}: {key} = "{name}": {error}') from None
        return Parcel(
            name=self._origin.name,
            label=self._origin.label,
            data=data,
            copies=copies,
            max_dofs=float(self._max_dofs),
            folder=self._copies.folder,
            users=self._users,
        )

    def case(self, overrides: Mapping[str, Any]) -> Case:
        return self.parcel(overrides).case()

    def edited(self) -> list[str]:
        """The files that no longer hold what was copied."""
        names = []
        for name, copy in self._read.items():
            path = self._origin.folder / name
            try:
                same = _place(path, read_bytes(path)) == copy.place
            except InputError:
                same = False
            if not same:
                names.append(name)
        return names

    def _copy(self, name: str) -> Copy:
        if name in self._unread:  # it may have appeared since, but the point's key says that it is missing
            raise InputError(self._unread[name])
        if name not in self._read:
            path = self._origin.folder / name
            try:
                content = read_bytes(path)
            except InputError as error:
                self._unread[name] = str(error)
                raise
            place = _place(path, content)
            self._copies.put(place, content)
            self._read[name] = Copy(written=name, shown=path_in_results(path), place=place)
        return self._read[name]


def _place(path: Path, content: bytes) -> str:
    return f"{hashlib.sha256(content).hexdigest()}/{path.name}"


def solve_sent(text: str, *contents: bytes) -> tuple[dict[str, Any], dict[str, str]]:
    """On a cluster's worker: a parcel's JSON and its files' contents, in; the result's record and the versions, out."""
    parcel = Parcel.from_json(text)
    with ExitStack() as stack:
        copies = Copies(stack)
        for place, content in zip(parcel.places, contents, strict=True):
            copies.put(place, content)
        result, found = replace(parcel, folder=copies.folder)()
    return result.to_dict(), found
