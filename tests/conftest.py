import json
import os
from dataclasses import dataclass

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from crosscheck.cli import invoke

pytest_plugins = ["pytester"]
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)

    @property
    def case(self):
        (only,) = self.json["cases"]
        return only

    @property
    def refusal(self):
        """The message of a command that must have exited as for bad input."""
        assert self.status == 2, self.out + self.err
        return self.err


@pytest.fixture
def tmp_path(tmp_path_factory):
    """pytest's own is named after the test, so a message that quotes a path could supply the words looked for."""
    return tmp_path_factory.mktemp("t")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CROSSCHECK_DEBUG", "")

    def command(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            invoke([str(argument) for argument in arguments])
        outcome = Outcome(stop.value.code, *capsys.readouterr())
        assert "crosscheck stopped on" not in outcome.err, outcome.err
        return outcome

    return command
