"""A plain HTML table, which is how a notebook shows a result."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    body = _row("th", header, header) + "".join(_row("td", header, row) for row in rows)
    # The classes keep MathJax from reading users' text.
    return f'<table class="tex2jax_ignore mathjax_ignore"><caption>{escape(caption)}</caption>{body}</table>'


def _row(tag: str, header: Sequence[str], values: Sequence[Any]) -> str:
    cells = (f"<{tag}>{escape(_text(column, value))}</{tag}>" for column, value in zip(header, values, strict=True))
    return f"<tr>{''.join(cells)}</tr>"


def _text(column: str, value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.2g}" if column in ("deviation", "tolerance") else f"{value:.10g}"
    return "" if value is None else str(value)
