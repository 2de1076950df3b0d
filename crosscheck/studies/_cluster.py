"""A Dask cluster as workers. Whatever is lost, the wait ends, with the cause."""

from __future__ import annotations

import logging
import time
import warnings
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from crosscheck._errors import CrosscheckError, InputError, SolverError, is_debugging
from crosscheck.results import Result
from crosscheck.studies._parcel import Parcel
from crosscheck.studies._workers import JOBS_PER_WORKER

# In seconds.
_CONNECT_TIMEOUT = 10
_WAIT_FOR_AN_ANSWER = 60
_WAIT_FOR_A_WORKER = 60
_BETWEEN_LOOKS = 0.01
_BETWEEN_ROLL_CALLS = 0.5

_NOISY_LOGGERS = ("distributed", "tornado", "asyncio")


@contextmanager
def cluster_at(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask.\nInstall it with: pip install 'dask[distributed]'") from None
    with _quiet():
        try:
            client = Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {address} cannot be reached: {error}.\nGive the address that `dask scheduler` prints."
            ) from None
        try:
            yield Cluster(client, address)
        finally:
            with suppress(Exception):  # a scheduler that has gone cannot be told
                client.close(timeout=_CONNECT_TIMEOUT)


class Cluster:
    """`Workers` whose jobs are parcels."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._call = _portable_call()
        self._sent: dict[Path, Any] = {}
        self._roll_call()

    @property
    def width(self) -> int:
        return JOBS_PER_WORKER * sum(self._threads.values())

    def versions(self) -> list[dict[str, str]]:
        """Each worker's. Raises `SolverError` if one cannot import crosscheck."""
        with self._contact():
            asked = [
                self._client.submit(
                    self._call, "crosscheck._json:versions", workers=[worker], allow_other_workers=True, pure=False
                )
                for worker in self._threads
            ]
            return [self._value(future) for future in asked]

    def submit(self, job: Parcel) -> Any:
        contents = [self._content(job.folder / place) for place in job.places]
        with self._contact():
            return self._client.submit(
                self._call, "crosscheck.studies._parcel:solve_sent", job.to_json(), *contents, pure=False
            )

    def collect(self, tickets: Collection[Any]) -> Iterator[tuple[Any, Any]]:
        from distributed import KilledWorker

        # What was solved goes first, so that it is kept if the rest stops the sweep.
        for future in sorted(self._wait(tickets), key=lambda future: future.status != "finished"):
            outcome: Any
            with self._contact():
                try:
                    record, versions = self._value(future)
                    outcome = Result.from_dict(record), versions
                except KilledWorker:
                    outcome = BrokenExecutor()
            yield future, outcome

    def recover(self) -> None:
        """Restarting workers is the cluster's own business."""

    def _content(self, path: Path) -> Any:
        """A file is sent once. As a task, and not scattered, it outlives the worker that holds it."""
        if path not in self._sent:
            content = path.read_bytes()
            with self._contact():
                self._sent[path] = self._client.submit(bytes, content, pure=False)
        return self._sent[path]

    def _wait(self, futures: Collection[Any]) -> list[Any]:
        while not (done := [future for future in futures if future.done()]):
            time.sleep(_BETWEEN_LOOKS)
            if time.monotonic() > self._next_roll_call:
                self._roll_call()
        return done

    def _value(self, future: Any) -> Any:
        while True:
            self._wait([future])
            try:
                value, fault = future.result(timeout=_CONNECT_TIMEOUT)
                break
            except TimeoutError:  # its worker may have died before it handed the value over
                self._roll_call()
        if fault:
            raise SolverError(fault)
        return value

    def _roll_call(self) -> None:
        """Returns once the scheduler has a worker."""
        deadline = time.monotonic() + _WAIT_FOR_A_WORKER
        while True:
            with self._contact():
                self._threads: dict[str, int] = self._client.nthreads(callback_timeout=_WAIT_FOR_AN_ANSWER)
            if self._threads:
                break
            if time.monotonic() > deadline:
                raise SolverError(
                    f"the cluster at {self._address} has had no worker for {_WAIT_FOR_A_WORKER} s.\n"
                    "Start one with `dask worker`."
                )
            time.sleep(_BETWEEN_ROLL_CALLS)
        self._next_roll_call = time.monotonic() + _BETWEEN_ROLL_CALLS

    @contextmanager
    def _contact(self) -> Iterator[None]:
        """What Dask raises for a lost scheduler depends on the moment, and may be a bare `Exception`."""
        lost = SolverError(f"the scheduler at {self._address} was lost.\nStart it again, or leave out --scheduler.")
        if self._client.status != "running":
            raise lost
        try:
            yield
        except CrosscheckError:
            raise
        except Exception as error:
            if self._client.status != "running" or isinstance(error, OSError | CancelledError):
                raise lost from None
            raise SolverError(
                f"the cluster at {self._address} stopped on {type(error).__name__}: {error}\n"
                "Look at its logs, and check that it has the same Python and Dask as this machine."
            ) from None


def _portable_call() -> Callable[..., tuple[Any, str | None]]:
    """A function that calls one of ours by name, and gives its value or else a fault.

    Being local, it is sent whole. So the scheduler needs no crosscheck, and a worker that has none can say so.
    """

    def crosscheck_point(name: str, *arguments: Any) -> tuple[Any, str | None]:
        import pkgutil

        from distributed import get_worker

        worker = f"the worker at {get_worker().address}"
        try:
            function = pkgutil.resolve_name(name)
        except Exception as error:
            return None, (
                f"{worker} cannot import crosscheck ({type(error).__name__}: {error}).\n"
                "Install this version of magnet-crosscheck on every worker."
            )
        from crosscheck import CrosscheckError

        try:
            return function(*arguments), None
        except CrosscheckError as error:
            return None, f"on {worker}, {error}"

    return crosscheck_point


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks of what we report in a line, and warns of large files and of versions, which we record."""
    if is_debugging():
        yield
        return
    names = {*_NOISY_LOGGERS, *logging.root.manager.loggerDict}
    loggers = [logging.getLogger(name) for name in names if name.partition(".")[0] in _NOISY_LOGGERS]
    levels = {logger: logger.level for logger in loggers}
    try:
        for logger in loggers:
            logger.setLevel(logging.CRITICAL + 1)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="distributed")
            yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
