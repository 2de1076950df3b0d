"""Runs another program, with no shell, and leaves nothing of it running."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from crosscheck._errors import InputError, SolverError
from crosscheck._text import printable

_TAIL_BYTES, _TAIL_LINES, _LONGEST_LINE = 8000, 15, 300

_WARDEN = "import os, signal, sys; sys.stdin.read(); os.killpg(0, signal.SIGKILL)"
"""Leads the program's process group, and ends it when its input closes: so even if crosscheck is killed."""


def run_program(words: Sequence[str], name: str, timeout: float | None = None, folder: Path | None = None) -> str:
    """Returns the end of its output, to add to a message. Raises `SolverError` if it fails."""
    with tempfile.TemporaryFile() as log:
        try:
            status = _status(words, log, timeout, folder)
        except subprocess.TimeoutExpired:
            raise SolverError(f"{name} was stopped at --timeout {timeout:g} s.{_tail(log)}") from None
        except OSError as error:
            raise InputError(
                f"{name} cannot be started: {words[0]}: {error.strerror}.\n"
                "Name a program on the PATH, or give its path. A script needs its interpreter, as in python mine.py."
            ) from None
        if status:
            ending = f"exited with {status}" if status > 0 else f"was killed by {signal.strsignal(-status)}"
            raise SolverError(f"{name} {ending}.{_tail(log)}")
        return _tail(log)


def _status(words: Sequence[str], log: IO[bytes], timeout: float | None, folder: Path | None) -> int:
    def start(group: int | None) -> subprocess.Popen:
        return subprocess.Popen(
            words, stdin=subprocess.DEVNULL, stdout=log, stderr=subprocess.STDOUT, cwd=folder, process_group=group
        )

    if sys.platform == "win32":
        with start(None) as program:
            try:
                return program.wait(timeout)
            finally:
                _end_descendants(program.pid)
    warden_words = [sys.executable, "-I", "-S", "-c", _WARDEN]
    with subprocess.Popen(warden_words, stdin=subprocess.PIPE, process_group=0) as warden, start(warden.pid) as program:
        try:
            return program.wait(timeout)
        finally:
            _end_descendants(program.pid)
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(warden.pid, signal.SIGKILL)


def _end_descendants(pid: int) -> None:
    """Launchers such as mpirun and timeout give their children a group of their own."""
    import psutil

    with suppress(psutil.Error):
        root = psutil.Process(pid)
        if root.ppid() != os.getpid():
            return
        for process in [*root.children(recursive=True), root]:
            with suppress(psutil.Error):
                process.kill()


def _tail(log: IO[bytes]) -> str:
    log.seek(max(0, log.seek(0, os.SEEK_END) - _TAIL_BYTES))
    lines = [line for line in log.read().decode(errors="replace").splitlines() if line.strip()][-_TAIL_LINES:]
    if not lines:
        return " It printed nothing."
    return "\n  ".join([" Its output ends:", *(printable(line[:_LONGEST_LINE]) for line in lines)])
