"""One table of text as Markdown, LaTeX or HTML. Every cell stays text."""

import html
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from varorder.storage import write_text

_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # options of \\ at a row's start
    **dict(zip("₀₁₂₃₄₅₆₇₈₉", (f"\\textsubscript{{{digit}}}" for digit in range(10)), strict=True)),
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "≤": r"$\le$",
    "≥": r"$\ge$",
}
_LONG_CELL = 45
_STYLE = (
    "body{font:14px sans-serif;margin:1.5em;background:#fff;color:#000}"
    "table{border-collapse:collapse;margin-bottom:2em}caption{text-align:left;padding:.5em 0}"
    "th,td{padding:.25em .8em;text-align:left;border-bottom:1px solid #ccc}"
)


class Table(NamedTuple):
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


def write_tables(
    markdown_file: Path, latex_file: Path, html_file: Path, tables: list[Table]
) -> None:
    sections = (
        f"{markdown_text(one.caption)}\n\n{markdown(one.header, one.rows)}" for one in tables
    )
    write_text(markdown_file, "\n\n".join(sections) + "\n")
    write_text(latex_file, "\n".join(["% Needs the booktabs package.", *map(latex, tables)]))
    write_text(html_file, html_page(html_file.stem, map(html_table, tables)))


def _one_line(value: object) -> str:
    return " ".join(str(value).split())


def markdown_text(value: object) -> str:
    """An underscore inside a word, or a < before a space, means nothing to Markdown."""
    special = r"[\\`*\[\]|#~$&]|<(?! )|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(special, r"\\\g<0>", _one_line(value))


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [" | ".join(map(markdown_text, row)) for row in [header, *rows]]
    lines.insert(1, " | ".join(["---"] * len(header)))
    return "\n".join(f"| {line} |" for line in lines)


def latex(table: Table) -> str:
    def escaped(value: object) -> str:
        return "".join(_LATEX.get(character, character) for character in _one_line(value))

    header, *rows = (" & ".join(map(escaped, row)) + r" \\" for row in [table.header, *table.rows])
    columns = "".join(
        r"p{0.3\linewidth}" if max(len(str(cell)) for cell in column) > _LONG_CELL else "l"
        for column in zip(table.header, *table.rows, strict=True)
    )
    lines = [r"\begin{table}", r"\centering\small", rf"\caption{{{escaped(table.caption)}}}"]
    lines += [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])


def html_table(table: Table) -> str:
    def row(cells: Sequence[object], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in cells)

    rows = "\n".join([row(table.header, "th"), *(row(cells, "td") for cells in table.rows)])
    return f"<table><caption>{html.escape(table.caption)}</caption>\n{rows}</table>"


def html_page(title: str, parts: Iterable[str]) -> str:
    head = f'<meta charset="utf-8"><title>{html.escape(title)}</title><style>{_STYLE}</style>'
    return "\n".join(["<!doctype html>", head, *parts, ""])
