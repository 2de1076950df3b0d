"""How much work is taken on before it is refused."""

from typing import Any

MAX_DOFS = 3_000_000
MAX_FILE_BYTES = 500_000_000

MAX_CASE_BYTES = 20_000_000
MAX_LAYERS = 1_000
MAX_POINTS = 100_000
MAX_POLYGON_CORNERS = 10_000

MAX_IRON_SIDES = 2_000
"""In all the iron of a case, with the copies that `poles` makes."""

MAX_CORNER_LAYERS = 10

MAX_PANELS = 2_000
"""Of the boundary integrals, in the part of the magnet that symmetry leaves."""

MAX_SOURCES = 100_000
MAX_CORNERS = 400_000
"""Both count a whole case, with the copies that `poles` makes."""

MAX_NESTING = 16
"""Lists and tables inside one another, in a case. A valid one has 5."""

MAX_SAVED_NESTING = 2 * MAX_NESTING
"""The same in a saved result, which holds cases."""


def nests_deeper(value: Any, limit: int) -> bool:
    """Whether lists and tables lie more than `limit` deep. It does not recurse, so any depth is safe."""
    containers = (dict, list, tuple)
    level = [value] if isinstance(value, containers) else []
    for _ in range(limit):
        contents = (node.values() if isinstance(node, dict) else node for node in level)
        level = list({id(item): item for items in contents for item in items if isinstance(item, containers)}.values())
    return bool(level)
