"""A JSON Schema for case files, so that editors complete and check them."""

from typing import Any

from crosscheck.case._problem import CaseFile

_DESCRIPTIONS = {
    "units": "The unit of every length. Current densities are in amperes per that unit squared.",
    "mu_r": "Relative permeability; inf is ideal iron.",
    "bh": "A B-H file, relative to this one, or a built-in steel: soft-iron or mild-steel.",
    "bh_points": "A B-H curve as pairs of B in T and H in A/m.",
    "bh_columns": 'What the B-H file\'s columns hold, as in "H [Oe], B [G]".',
    "material": "Which curve of a FEMM library or a ROXIE bhdata file, or which sheet of a workbook.",
    "outline": "A circle { x, y, radius }, or corners [x, y]. [x, y, degrees] starts an arc that turns left.",
    "more_outlines": "Further parts of the same piece.",
    "holes": "A list of outlines.",
    "dxf": "A DXF file, relative to this one, in place of outline and holes.",
    "dxf_layer": "The layer of that file to read.",
    "file": "A ROXIE .map2d, or a table of x, y and current, relative to this file.",
    "rows": "In place of file: [x, y, current] for each strand.",
    "scale": "A factor on the strands' currents.",
    "current": "In A; for a sheet, in A/rad.",
    "current_density": "In amperes per length unit squared.",
    "poles": "Completes a normal magnet: 2 for a dipole, 4 for a quadrupole.",
    "r_ref": "The reference radius. The circle lies in one material, with no current inside it.",
    "centre": "The centre [x, y] of the reference circle. By default the origin.",
    "main": "The order of the main field, where 1 is the dipole. By default the largest.",
    "tolerance": "By default 1e-7 for multipoles in linear iron, 1e-6 for Aphi and 1e-5 for the rest.",
    "b_sat": "In T.",
    "mesh_size": "Element size over the local feature size. Half of it halves every element.",
    "mesh": "Your own .msh file, relative to this one.",
    **dict.fromkeys(("phi", "phi_start", "phi_end", "phase"), "In degrees."),
}


def case_schema() -> dict[str, Any]:
    schema = CaseFile.model_json_schema()
    for table in (schema, *schema["$defs"].values()):
        table["properties"] = {key: _for_toml(key, rule) for key, rule in table["properties"].items()}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "A crosscheck case"}


def _for_toml(key: str, rule: dict[str, Any]) -> dict[str, Any]:
    """TOML has no null, and JSON no infinity."""
    choices = [choice for choice in rule.get("anyOf", [{}]) if choice != {"type": "null"}]
    rule = {
        **(choices[0] if len(choices) == 1 else {"anyOf": choices}),
        **{name: value for name, value in rule.items() if name not in ("anyOf", "title") and value is not None},
    }
    if rule.get("exclusiveMinimum") == 0 and "maximum" not in rule:
        rule = {"anyOf": [rule, {"const": "inf"}]}
    if key in _DESCRIPTIONS:
        rule["description"] = _DESCRIPTIONS[key]
    return rule
