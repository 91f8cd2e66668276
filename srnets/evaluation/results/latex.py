"""Write a table as LaTeX. The result needs the booktabs package and no other."""

import re
from numbers import Number

import pandas as pd

from srnets.storage.output import format_cell, printable

_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "±": r"$\pm$",
    # After the `\\` that ends a row, LaTeX would read these as that command's options.
    "[": "{[}",
    "*": "{*}",
}
# ASCII, and the letters of Latin-1 that LaTeX's default fonts have.
_KNOWN_TO_PDFLATEX = re.compile(r"[\x00-\x7fÀ-ÏÑ-Ýß-ïñ-ýÿ]")
_MINUS_SIGN = re.compile(r"(?<![\w-])-(?=\d|inf)")
# About what fits on a page of the article class at 10 points, found by compiling such tables.
_ROWS_ON_A_PAGE = 36
_CHARACTERS_IN_A_LINE = {r"\small": 78, r"\scriptsize": 96}


def latex_table(frame: pd.DataFrame, caption: str, label: str, note: str = "") -> str:
    """Return a `table` environment. A table that is too long or too wide for a page becomes several."""
    cells = [[format_cell(cell) for cell in row] for row in (frame.columns, *frame.itertuples(index=False))]
    widths = [2 + max(map(len, column)) for column in zip(*cells, strict=True)]
    is_numeric = [any(isinstance(value, Number) for value in values) for _, values in frame.items()]
    size = r"\small" if sum(widths) <= _CHARACTERS_IN_A_LINE[r"\small"] else r"\scriptsize"
    header, *body = cells
    lines: list[str] = []
    for columns in _column_groups(widths, is_numeric, _CHARACTERS_IN_A_LINE[size]):
        for first in range(0, max(len(body), 1), _ROWS_ON_A_PAGE):
            title = f"{caption} (continued)" if lines else caption
            anchor = "" if lines else rf"\label{{tab:{re.sub(r'[^A-Za-z0-9]+', '-', label)}}}"
            alignment = "".join("r" if is_numeric[column] else "l" for column in columns)
            lines += [r"\begin{table}[htbp]", rf"\caption{{{escape(title)}}}{anchor}"]
            lines += [
                rf"\centering{size}\setlength{{\tabcolsep}}{{4pt}}",
                rf"\begin{{tabular}}{{{alignment}}}",
            ]
            lines += [r"\toprule", _row(header, columns), r"\midrule"]
            lines += [_row(row, columns) for row in body[first : first + _ROWS_ON_A_PAGE]]
            lines += [r"\bottomrule", r"\end{tabular}"]
            if note:
                lines.append(rf"\par\smallskip\parbox{{\linewidth}}{{\scriptsize {escape(note)}}}")
            lines.append(r"\end{table}")
    return "\n".join(lines) + "\n"


def escape(text: str) -> str:
    """Return LaTeX that prints the text as it is, on one line."""
    escaped = "".join(map(_escape_character, printable(text).replace("\n", " ")))
    return _MINUS_SIGN.sub("$-$", re.sub("-(?=-)", "-{}", escaped))


def _escape_character(character: str) -> str:
    if character in _ESCAPES or _KNOWN_TO_PDFLATEX.fullmatch(character):
        return _ESCAPES.get(character, character)
    # XeLaTeX and LuaLaTeX define \Umathchar and can set any character. pdfLaTeX would stop at this one.
    return rf"\ifdefined\Umathchar{{}}{character}\else(U+{ord(character):04X})\fi{{}}"


def _row(cells: list[str], columns: list[int]) -> str:
    return " & ".join(escape(cells[column]) for column in columns) + r" \\"


def _column_groups(widths: list[int], is_numeric: list[bool], line_width: int) -> list[list[int]]:
    """Return groups of column numbers that each fit a line. Each repeats the columns that name the rows."""
    names = [0, 1] if len(widths) > 2 and not is_numeric[1] else [0]
    groups = [list(names)]
    for column in range(len(names), len(widths)):
        if groups[-1] != names and sum(widths[each] for each in (*groups[-1], column)) > line_width:
            groups.append(list(names))
        groups[-1].append(column)
    return groups
