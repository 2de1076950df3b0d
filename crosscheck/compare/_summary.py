"""What the verdict on a file comes to, in a line, and what would settle the rest."""

from collections.abc import Sequence

from crosscheck.compare._named_checks import BY_NAME
from crosscheck.diagnosis import Findings
from crosscheck.results import Check, Result, Zone

_MOST_NAMED, _MOST_REMEDIES = 6, 6


def summary_of(result: Result, found: Findings | None, of_strands: bool = False) -> str:
    """`found` is the outcome of a search for causes, if there was one."""
    asked = [check for check in result.checks if check.zone is None]
    groups: dict[str, list[Check]] = {}
    for check in asked:
        groups.setdefault(_group_of(check), []).append(check)
    phrases = [_group_phrase(name, checks) for name, checks in groups.items()]
    line = "; ".join([*phrases, *map(_zone_phrase, result.zones or ())]) or "nothing in the file can be graded"
    lines = [f"{line[:1].upper()}{line[1:]}."]
    by_remedy: dict[str, list[str]] = {}
    for check in asked:
        if check.verdict == "unchecked":
            by_remedy.setdefault(check.note or "", []).append(check.quantity)
    lines += [f"Unchecked: {_named(names)} ({remedy})." for remedy, names in by_remedy.items()][:_MOST_REMEDIES]
    if len(by_remedy) > _MOST_REMEDIES:
        lines.append("The tables say what the rest need.")
    lines += [f"Unchecked: the {z.zone} ({z.note})." for z in result.zones or () if z.verdict == "unchecked"]
    if result.zones and any(BY_NAME not in remedy for remedy in by_remedy):
        lines.append("`crosscheck export` writes all the points that the case needs.")
    if found and found.doubt:
        lines.append(found.doubt)
    elif found and not result.diagnoses and of_strands:
        lines.append("No known cause fits. Check the strands and the iron, and that ROXIE's self-field option is off.")
    elif found and not result.diagnoses:
        lines.append("No known cause fits. Check that the model is the case's, and refine its mesh where it deviates.")
    return "\n".join(lines)


def _group_of(check: Check) -> str:
    stem, bracket, _ = check.quantity.partition("[")
    if stem[1:].isdecimal():
        return "harmonics"
    if not bracket:
        return stem
    if stem[0] == "F":
        return "the forces"
    return "the conductors' peaks" if stem == "B_max" else "the case's points"


def _group_phrase(name: str, checks: list[Check]) -> str:
    is_plural = name.endswith("s")
    if failed := [check for check in checks if check.verdict == "fail"]:
        worst = max(failed, key=lambda check: check.usage)
        if is_plural:
            return f"{name} fail, with {worst.quantity} {worst.deviation:.1e} off"
        return f"{name} is {worst.deviation:.1e} off"
    verdicts = {check.verdict for check in checks}
    if verdicts == {"pass"}:
        return f"{name} {'pass' if is_plural else 'passes'}"
    return f"{name} {'are' if is_plural else 'is'} {'partly ' if 'pass' in verdicts else ''}unchecked"


def _zone_phrase(zone: Zone) -> str:
    if zone.verdict == "fail":
        return f"the {zone.zone} is {zone.deviation:.1e} off"
    outcome = {"pass": "passes", "off": "is not judged", "unchecked": "is unchecked"}[zone.verdict]
    return f"the {zone.zone} {outcome}"


def _named(quantities: Sequence[str]) -> str:
    if len(quantities) <= _MOST_NAMED:
        return ", ".join(quantities)
    return f"{', '.join(quantities[: _MOST_NAMED - 1])} and {len(quantities) - _MOST_NAMED + 1} more"
