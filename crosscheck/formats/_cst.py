"""CST's ASCII exports."""

from crosscheck.formats._dialects import Dialect, find_line


def cst_dialect(top: list[str], _name: str) -> Dialect | None:
    top = top[:10]
    if find_line(r"^#?-{20,}$", top) and find_line(r"#parameters|x \[\w+\]\s+y \[", top):
        return Dialect("CST")
    return None
