"""Tables for a paper. Each is a bare `tabular`, to be input into a `table`; it needs the package booktabs."""

import re
from collections.abc import Sequence

from planner.bench.tables import Table, printable

_SPELLINGS = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "[": "{[}",  # at the start of a row, it and the star would be read as arguments of the line break before
    "*": "{*}",
    **{character: f"\\{character}" for character in "#$%&_{}"},
}


def latex_table(table: Table, title: str) -> str:
    columns = "l" * table.left + "r" * (len(table.header) - table.left)
    lines = [f"% {printable(title)}", rf"\begin{{tabular}}{{{columns}}}", r"\toprule", _row(table.header), r"\midrule"]
    return "\n".join([*lines, *map(_row, table.body), r"\bottomrule", r"\end{tabular}", ""])


def _row(cells: Sequence[object]) -> str:
    return " & ".join(_escaped(str(cell)) for cell in cells) + r" \\"


def _escaped(text: str) -> str:
    spelt = "".join(_SPELLINGS.get(character, character) for character in printable(text))
    return re.sub("-(?=-)", "-{}", spelt)  # or two would become a dash
