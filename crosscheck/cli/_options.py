"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

CaseName = Annotated[str, typer.Argument(metavar="CASE", help="A case file, or a built-in name.", show_default=False)]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in fem.order=2 or layer.0.mu_r=500. Repeatable."),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Where the report goes.  [default: reports/latest]")]
Json = Annotated[
    bool,
    typer.Option("--json", help="Print the result as JSON, and nothing else. Writes files only with --out."),
]
Jobs = Annotated[int, typer.Option(metavar="N", min=1, help="Processes to solve in.")]
MaxDofs = Annotated[float, typer.Option(metavar="N", min=1, help="Refuse a mesh with more unknowns.")]
Tables = Annotated[bool, typer.Option("--tables", "--verbose", "-v", help="Show the full tables of every case.")]


def overrides_from(settings: list[str] | None) -> dict[str, Any]:
    from crosscheck.case import parse_assignment, parse_value

    return {key: parse_value(value) for key, value in map(parse_assignment, settings or ())}
