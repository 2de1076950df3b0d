"""Opera's tables."""

import math
import re

from crosscheck.formats._dialects import Dialect
from crosscheck.formats._headings import heading_of
from crosscheck.formats._samples import is_3d


def opera_dialect(top: list[str], name: str) -> Dialect | None:
    filled = [(index, line.strip(" \t,;")) for index, line in enumerate(top) if line.strip(" \t,;")]
    end = next((position for position, (_, line) in enumerate(filled) if re.fullmatch(r"0(\s+\[\w+\])?", line)), 0)
    columns = [
        found[1]
        for _, line in filled[:end]
        if (found := re.fullmatch(r"\d+[\s,;]+([a-z]\S*(?:[\s,;]+\[.*\])?)", line, re.IGNORECASE))
    ]
    if len(columns) < 2:
        return None
    counts = [int(count) for count in re.findall(r"\d+", filled[max(end - len(columns) - 1, 0)][1])[:3]]
    if len(counts) == 3 and min(counts) > 1:
        raise is_3d(name, f"its header gives a grid of {' × '.join(map(str, counts))} points")
    return Dialect(
        name="Opera",
        start=filled[end][0] + 1,
        headings=[heading_of(column) for column in columns],
        rows=math.prod(counts) if len(counts) == 3 else None,
    )
