"""`pytest --crosscheck cases/` runs each case file as a test. Nothing heavy is imported until one runs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

_OF_OTHER_TOOLS = ("pyproject.toml", "pytest.toml", "ruff.toml", "uv.toml", "tox.toml")


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("crosscheck")
    group.addoption("--crosscheck", action="store_true", help="collect .toml case files as tests")
    group.addoption(
        "--crosscheck-set", action="append", default=[], metavar="KEY=VALUE", help="change a key of every case"
    )
    group.addoption("--crosscheck-strict", action="store_true", help="fail an unchecked case; --strict does so too")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    name = file_path.name
    is_case = file_path.suffix.lower() == ".toml" and not name.startswith(".") and name not in _OF_OTHER_TOOLS
    if is_case and parent.config.getoption("crosscheck"):
        return _CaseFile.from_parent(parent, path=file_path)
    return None


def _pytest_is_strict(config: pytest.Config) -> bool:
    """pytest 8 keeps --strict as an option, and pytest 9 turns it into a setting."""
    return bool(config.getoption("strict", False)) or "strict=true" in (config.getoption("override_ini") or ())


class _CaseFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        yield _CaseItem.from_parent(self, name=self.path.stem)


class _CaseItem(pytest.Item):
    def runtest(self) -> None:
        import crosscheck
        from crosscheck.case import parse_settings
        from crosscheck.report import case_text

        try:
            result = crosscheck.run(crosscheck.load(self.path, parse_settings(self.config.getoption("crosscheck_set"))))
        except crosscheck.CrosscheckError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        # --strict is pytest's own option, so a plugin can only listen for it.
        strict = self.config.getoption("crosscheck_strict") or _pytest_is_strict(self.config)
        if result.verdict == "unchecked" and not strict:
            pytest.skip(result.message or "nothing failed, but some quantities have no exact reference")
        if not result.passed:
            pytest.fail(case_text(result), pytrace=False)

    def reportinfo(self) -> tuple[Path, Any, str]:
        return self.path, 0, f"crosscheck: {self.name}"
