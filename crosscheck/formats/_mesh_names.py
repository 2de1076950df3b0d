"""Which arrays of a mesh file are A and B, by the names that solvers and users give them."""

import re

import numpy as np

from crosscheck._errors import InputError
from crosscheck.formats._columns import is_field, role_of
from crosscheck.formats._headings import Heading, heading_of
from crosscheck.formats._mesh import MeshArray
from crosscheck.formats._samples import is_complex

Labelled = tuple[Heading, MeshArray]

_IMAGINARY = re.compile(r"(?:^|[\s_])im(?:ag\w*?)?(?=$|[\s_])")
_REAL = re.compile(r"(?:^|[\s_])re(?:al)?(?=$|[\s_])")
_LOOKS_LIKE_A_FIELD = re.compile(r"^(gf_?)?[ab]([xyzrnh]|phi)?($|[^a-z])|[^a-z][ab]$|flux|potential|induction")
_AXES = {"1": "x", "2": "y", "3": "z"}


def chosen_arrays(arrays: list[MeshArray], wanted: str | None, name: str) -> tuple[list[Labelled], list[str]]:
    """Every A and B, and notes. `wanted` narrows that: it is "B", or "NAME=B" for any other name, or a list of such."""
    notes = []
    if wanted:
        chosen = [found for entry in wanted.split(",") if entry.strip() for found in _named(arrays, entry, name)]
    else:
        chosen = [(heading, array) for array in arrays if (heading := _field_heading(array.name))]
        if not any(role_of(heading) == "A" for heading, _ in chosen):
            potentials = [array for array in arrays if _plain(array.name.lower()) == "potential"]
            chosen += [(Heading(array.name, "a"), array) for array in potentials]
            notes += [f'"{array.name}" was read as the vector potential A.' for array in potentials]
    if not chosen:
        raise _no_such_array(arrays, "of A or B", name)
    used = {array.name for _, array in chosen}
    _require_real(arrays, used, name)
    for label in dict.fromkeys(array.name for array in arrays if array.name not in used):
        if _field_heading(label):
            notes.append(f'"{label}" was not compared; --columns "{label}" does so.')
        elif _LOOKS_LIKE_A_FIELD.search(label.lower()):
            notes.append(f'"{label}" was not compared. If it is A or B, say so, as in --columns "{label}=B".')
    return chosen, notes


def _named(arrays: list[MeshArray], entry: str, name: str) -> list[Labelled]:
    label, renames, meaning = (part.strip() for part in entry.rpartition("="))
    label = label if renames else meaning
    heading = _field_heading(meaning)
    found = [array for array in arrays if array.name.lower() == label.lower()]
    if heading and not found and not renames:
        found = [array for array in arrays if _role(array.name) == role_of(heading)]
    if not found:
        raise _no_such_array(arrays, f'"{label}"', name)
    if not heading:
        raise InputError(f'--columns {entry.strip()} names neither A nor B.\nWrite "{label}=A" or "{label}=B".')
    return [(_with_own_unit(heading, array.name), array) for array in found]


def _with_own_unit(heading: Heading, label: str) -> Heading:
    """Renaming an array keeps the unit that the file gave it."""
    own = heading_of(label)
    stating = heading if heading.unit or heading.stated else own
    return Heading(text=label, name=heading.name, unit=stating.unit, stated=stating.stated)


def _plain(name: str) -> str:
    """Without Elmer's "e" for a field by element, a mark for the real part, or ParaView's "Magnitude"."""
    name = re.sub(r" e(?= \d$|$)", "", _REAL.sub("", name).strip(" _"))
    name = re.sub(r"(?<=density) ([123])$", lambda found: _AXES[found[1]], name)
    return re.sub(r"[\s_]magnitude$", " mag", name)


def _field_heading(label: str) -> Heading | None:
    given = heading_of(label)
    heading = Heading(text=label, name=_plain(given.name), unit=given.unit, stated=given.stated)
    return heading if is_field(role_of(heading)) else None


def _role(label: str) -> str | None:
    heading = _field_heading(label)
    return role_of(heading) if heading else None


def _require_real(arrays: list[MeshArray], used: set[str], name: str) -> None:
    stems = {_plain(label.lower()) for label in used}
    for array in arrays:
        stem, marks = _IMAGINARY.subn("", array.name.lower())
        is_imaginary_part = marks > 0 and _plain(stem) in stems and np.nan_to_num(array.values).any()
        if is_imaginary_part or (array.name in used and np.iscomplexobj(array.values)):
            raise is_complex(name)


def _no_such_array(arrays: list[MeshArray], what: str, name: str) -> InputError:
    if not arrays:
        return InputError(f"{name} holds a mesh, and no values on it.\nSave A or B with it.")
    listed = ", ".join(dict.fromkeys(array.name for array in arrays))
    return InputError(
        f"{name} has no array {what}; its arrays are: {listed}.\nName one, as in --columns u=A or --columns flux=B."
    )
