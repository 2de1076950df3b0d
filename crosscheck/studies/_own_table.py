"""The convergence estimator on a user's own table of sizes and results."""

import re
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np

from crosscheck._errors import InputError
from crosscheck._files import PathLike
from crosscheck.results import Study
from crosscheck.studies._estimator import estimate_convergence
from crosscheck.studies._table_errors import exact_values, judged_table

_SIZE = re.compile(
    r"((max|maximum|mean|min) )?((mesh|element|elem|cell|grid) ?)?(size|spacing)|h( ?(max|min|mean))?|lc|dx"
)
_COUNT = re.compile(r"n|ne|.*(cells|elements|elems|triangles|nodes|dofs?|unknowns|degrees of freedom)\b.*")
_LEVEL = re.compile(r"level|refinement|run|index|mesh|")
_EXACT = re.compile(r'"?\bexact\b"?', re.IGNORECASE)


def converge_table(
    path: PathLike,
    exact: Mapping[str | None, float] | None = None,
    expected_order: float | None = None,
    tolerance: float | None = None,
) -> Study:
    """The column headed as a size or as a count of cells, or else the first, against each of the others.

    `exact` has values by heading, or under None for the only quantity. A row of size 0 or "exact" has them too.
    """
    from crosscheck.formats import headings_of, numeric_table, read_lines

    lines = read_lines(Path(path))
    marked = [number for number, line in enumerate(lines, 1) if _is_exact_row(line)]
    for number in marked:
        lines[number - 1] = _EXACT.sub("0", lines[number - 1], count=1)
    table = numeric_table(lines, str(path))
    headings = headings_of(table) or []
    names = [heading.text for heading in headings] or [f"column {i + 1}" for i in range(table.values.shape[1])]
    if table.unread:
        raise InputError(f"{path}: a row above row {table.lines[0]} has too few or too many numbers.\nMend it.")
    # H in A/m is a field, and no size.
    words = [
        "quantity" if heading.unit and heading.unit.kind != "length" else re.sub(r"[\W_]+", " ", heading.name).strip()
        for heading in headings
    ]
    lengths = [index for index, word in enumerate(words) if _SIZE.fullmatch(word)]
    counts = [index for index, word in enumerate(words) if _COUNT.fullmatch(word)]
    chosen = next(iter(lengths + counts), 0)
    levels = [index for index, word in enumerate(words) if _LEVEL.fullmatch(word) and index != chosen]
    skipped = sorted({*lengths, *counts, *levels} - {chosen})
    columns = [index for index in range(len(names)) if index != chosen and index not in skipped]
    if not columns:
        raise InputError(f"{path} has no quantity beside its sizes: {', '.join(names)}.\nAdd a column of results.")

    is_exact = np.isin(table.lines, marked)
    if not (words and _LEVEL.fullmatch(words[chosen])):  # level 0 is a mesh
        is_exact |= table.values[:, chosen] == 0
    unread = ~np.isfinite(table.values).all(axis=1) & ~is_exact
    if unread.any():
        raise InputError(f"{path}: row {table.lines[unread.argmax()]} lacks a number.\nMend the row, or delete it.")
    if is_exact.sum() > 1:
        first, second = table.lines[is_exact][:2]
        raise InputError(f"{path}: rows {first} and {second} both give the exact values.\nDelete one.")
    known = exact_values(path, [names[index] for index in columns], table.values[is_exact][:, columns], exact or {})
    rows = table.values[~is_exact]

    sizes = np.where(rows[:, chosen] > 0, rows[:, chosen], np.nan)
    read_as = "the element size"
    if chosen in counts:
        sizes, read_as = sizes**-0.5, "a count of cells in the plane, with size = N^(−1/2)"
    coarsest_first = np.argsort(-sizes)
    sizes, results = sizes[coarsest_first], rows[coarsest_first][:, columns].T
    try:
        estimates = [estimate_convergence(sizes, values) for values in results]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    quantities = [
        {"quantity": names[index], "values": values.tolist(), "observed_order": estimate.order, **asdict(estimate)}
        for index, values, estimate in zip(columns, results, estimates, strict=True)
    ]
    text = f'"{names[chosen]}" was read as {read_as}. '
    text += "".join(f'"{names[index]}" describes the mesh, and is no quantity. ' for index in skipped)
    if not np.isnan(known).all():
        digits = [table.digits[index] for index in columns]
        rounding = np.array([printed.rounding(values) for printed, values in zip(digits, results, strict=True)])
        finding = judged_table(sizes, quantities, known, rounding, expected_order, tolerance, chosen in counts)
        return Study("converge", (), {"convergence": finding | {"text": text + finding["text"]}})
    if expected_order is not None or tolerance is not None:
        raise InputError(
            f"{path} has no exact value, so --expected-order and --tolerance have nothing to judge.\n"
            "Add --exact VALUE, or a row whose size is 0."
        )
    text += "With no exact value, nothing can pass."
    head = {"observed_order": estimates[0].order, "expected_order": None, "verdict": "unchecked", "text": text}
    return Study("converge", (), {"convergence": head | {"sizes": sizes.tolist(), "quantities": quantities}})


def _is_exact_row(line: str) -> bool:
    """The word stands among numbers. A heading or a comment may hold it too."""
    rest, count = _EXACT.subn("", line, count=1)
    return bool(count and re.search(r"\d", rest) and re.fullmatch(r'[-+\d.eE,;|"\s]*', rest))
