"""The tables of a file's rows: a line for each zone, and each zone's worst values."""

from crosscheck.compare import ZONES
from crosscheck.report._multipole_table import without_round_off
from crosscheck.report._table import Table
from crosscheck.report._text import number, small
from crosscheck.results import Result

_WORST_SHOWN = 3


def zone_tables(result: Result) -> list[Table]:
    zones = result.zones or ()
    summary = [
        [zone.zone, f"{zone.rows:,}", small(zone.deviation), small(zone.tolerance), zone.verdict, zone.note or ""]
        for zone in zones
    ]
    worst = []
    for zone in zones:
        checks = [check for check in result.checks if check.zone == zone.zone]
        checks.sort(key=lambda check: (check.verdict != "fail", check.verdict == "pass", -check.usage))
        worst += [
            [
                zone.zone,
                check.quantity.partition("[")[0],
                check.unit,
                number(without_round_off(check, check.reference)),
                number(check.fem),
                small(check.deviation),
                check.verdict,
                (check.note or "").removeprefix("at "),
            ]
            for check in checks[:_WORST_SHOWN]
        ]
    has_constant = any(row[1] == "Az" for row in worst)
    return [
        Table(
            "The worst values of each zone",
            ["zone", "value", "unit", "exact", "file", "deviation", "verdict", "place"],
            worst,
            "<<<>>><<",
            "The exact Az is given the file's constant." if has_constant else "",
        ),
        Table(
            "Zones, each against its own scale",
            ["zone", "rows", "deviation", "tolerance", "verdict", "note" if any(zone.note for zone in zones) else ""],
            summary,
            "<>>><<",
            _unseen(result),
        ),
    ]


def _unseen(result: Result) -> str:
    """A mistake that shows only where a file has no row cannot fail it."""
    has_iron = any(result.input.get(table) for table in ("layer", "iron", "plates"))
    seen = {zone.zone for zone in result.zones or ()}
    unseen = [zone for zone in ZONES if zone not in seen and (has_iron or zone != "iron")]
    return f"No row lies in the {' or the '.join(unseen)}, so the field there is not judged." if unseen else ""
