"""The results of one command, as one document."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from crosscheck._files import PathLike, replacing, write_new
from crosscheck._json import FORMAT, dumps, read_document, versions
from crosscheck.results._notebook import html_table
from crosscheck.results._result import Result
from crosscheck.results._saved import require_sound


@dataclass(frozen=True, repr=False)
class Study:
    """`findings` are the study's own keys in the JSON, such as "convergence"; `study["convergence"]` reads one.

    A finding with an "exit_status" can fail the study. In a convergence study the levels cannot: coarse
    ones are meant to miss the tolerance.
    """

    kind: str
    results: Sequence[Result]
    findings: Mapping[str, Any] = field(default_factory=dict)
    command: str = ""
    versions: Mapping[str, str] = field(default_factory=lambda: dict(versions()))

    @property
    def headlines(self) -> Sequence[Result]:
        """The results, or for a sweep, whose results stay on disk, each with only its leading checks."""
        return getattr(self.results, "headlines", self.results)

    @property
    def has_levels(self) -> bool:
        """Whether the results are one model on ever finer meshes: those of `converge`, or several files compared."""
        return self.kind == "converge" or "convergence" in self.findings

    @property
    def exit_status(self) -> int:
        may_miss = self.has_levels or self.kind == "tune"
        judged = [result for result in self.headlines if result.verdict == "error" or not may_miss]
        own = [finding.get("exit_status", 0) for finding in self.findings.values() if isinstance(finding, Mapping)]
        return max([0, *own, *(result.exit_status for result in judged)])

    @property
    def verdict(self) -> str:
        if self.exit_status:
            return "fail" if self.exit_status == 1 else "error"
        if self.has_levels and self["convergence"]["verdict"] != "pass":
            return self["convergence"]["verdict"]
        if self.kind == "converge":
            # Only a table has a finest level that is held to a tolerance.
            return "pass" if self["convergence"].get("finest_passes", True) else "unchecked"
        if self.has_levels:
            return "pass" if self.results and self.results[-1].passed else "unchecked"
        return "pass" if self.results and all(result.passed for result in self.headlines) else "unchecked"

    @property
    def passed(self) -> bool:
        return self.verdict == "pass"

    def __getitem__(self, finding: str) -> Any:
        return self.findings[finding]

    def _repr_html_(self) -> str:
        rows = []
        for result in self.headlines:
            worst = (result.worst.quantity, result.worst.deviation) if result.worst else (None, None)
            rows.append((result.name, result.parameters, result.verdict, *worst))
        return html_table(f"{self.kind}: {self.verdict}", ("case", "parameters", "verdict", "worst", "deviation"), rows)

    def __repr__(self) -> str:
        return f"<Study {self.kind}: {self.verdict}, {len(self.results)} results>"

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return copy.deepcopy(self._head()) | {"cases": [result.to_dict() for result in self.results]}

    def json_pieces(self) -> Iterator[str]:
        """The same as text, a case at a time."""
        yield dumps(self._head()).removesuffix("}").rstrip() + ',\n "cases": ['
        stored = getattr(self.results, "as_json", None)
        texts = stored() if stored else (dumps(result.to_dict(), "  ") for result in self.results)
        for index, text in enumerate(texts):
            yield f",\n  {text}" if index else f"\n  {text}"
        yield "\n ]\n}\n"

    def save(self, path: PathLike) -> None:
        """Write the JSON result. It can serve as a baseline."""
        with replacing(Path(path)) as scratch:
            write_new(scratch, self.json_pieces())

    def _head(self) -> dict[str, Any]:
        about = {"format": FORMAT, "kind": self.kind, "verdict": self.verdict, "command": self.command}
        return {**about, "versions": dict(self.versions), **self.findings}

    @classmethod
    def load(cls, path: PathLike) -> Study:
        """Read a saved result or baseline."""
        document = read_document(Path(path))
        require_sound(document, str(path))
        return cls(
            kind=document.get("kind", "run"),
            results=tuple(Result.from_dict(record) for record in document["cases"]),
            findings={key: value for key, value in document.items() if key not in _OWN_KEYS},
            command=document.get("command", ""),
            versions=document.get("versions", {}),
        )


_OWN_KEYS = ("format", "kind", "verdict", "command", "versions", "cases")
