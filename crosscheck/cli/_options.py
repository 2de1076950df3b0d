"""Arguments and options that several commands share."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

import crosscheck
from crosscheck._errors import InputError
from crosscheck._units import UNITS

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
Strict = Annotated[bool, typer.Option("--strict", help="Exit with 1 if the verdict is unchecked, too.")]
Jobs = Annotated[int, typer.Option(metavar="N", min=1, help="Processes to solve in.")]
UnusedJobs = Annotated[int, typer.Option(min=1, hidden=True)]
"""For commands whose steps depend on each other, so that a script may pass --jobs to any command."""
MaxDofs = Annotated[float, typer.Option(metavar="N", min=1, help="Refuse a mesh with more unknowns.")]
ExpectedOrder = Annotated[
    float | None,
    typer.Option(metavar="P", help="The order at which the error should fall with the element size."),
]
Exact = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE", help="For a table: a column's exact value, as in B1=-5.01. Repeatable."),
]
TableTolerance = Annotated[
    str | None, typer.Option(metavar="T", help="For a table: the relative error allowed.  [default: 1e-4]")
]
Tables = Annotated[bool, typer.Option("--tables", "--verbose", "-v", help="Show the full tables of every case.")]


def overrides_from(settings: list[str] | None) -> dict[str, Any]:
    from crosscheck.case import parse_settings

    return parse_settings(settings or ())


def case_from(source: str, settings: list[str] | None) -> "crosscheck.Case":
    return crosscheck.load(source, overrides_from(settings))


def zones_from(assignments: list[str] | None) -> dict[str, float | str]:
    zones: dict[str, float | str] = {}
    for text in assignments or ():
        name, equals, value = (part.strip() for part in text.lower().partition("="))
        if not equals:
            raise InputError(f"--zone {text} is not ZONE=TOLERANCE.\nWrite, for example, --zone iron=1e-2 or iron=off.")
        zones[name] = value if value == "off" else tolerance_from(value, f"--zone {name}=")
    return zones


def exact_from(assignments: list[str] | None) -> dict[str | None, float]:
    """By quantity, or under None for a bare value."""
    exact: dict[str | None, float] = {}
    for text in assignments or ():
        name, _, value = (part.strip() for part in text.rpartition("="))
        if (name or None) in exact:
            raise InputError(f"--exact {text} is the second value for that quantity.\nGive one, as in B1=-5.01.")
        try:
            exact[name or None] = float(value)
        except ValueError:
            raise InputError(f"--exact {text} has no number.\nWrite, for example, --exact B1=-5.01.") from None
    return exact


def tolerance_from(text: str, option: str = "--tolerance ") -> float:
    number = re.sub(r"\s*units?$", "", text.strip())
    is_in_units = number != text.strip()
    try:
        return float(number) / UNITS if is_in_units else float(number)
    except ValueError:
        raise InputError(f"{option}{text} is not a number.\nWrite a deviation such as 1e-5, or 0.1units.") from None
