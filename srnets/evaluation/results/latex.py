"""This module writes a table as LaTeX.

The document that includes the table needs the booktabs package. If it also loads graphicx, a wide table
shrinks to fit the page.
"""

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
    # `[` and `*` get braces, because LaTeX would otherwise read them as options of the `\\` that ends a row.
    "[": "{[}",
    "*": "{*}",
}
# This matches ASCII, and the letters of Latin-1 that LaTeX's default fonts have.
_KNOWN_TO_PDFLATEX = re.compile(r"[\x00-\x7fÀ-ÏÑ-Ýß-ïñ-ýÿ]")
# This matches the hyphen that begins a negative number, as in "-3" or "-inf", but not the one in "ds-3".
_MINUS_SIGN = re.compile(r"(?<![\w-])-(?=\d|inf)")
# These two sizes are about what fits on a page of the article class at 10 points, and were found by compiling
# such tables. A table with more rows is split into pages, and a wider table is set in a smaller font.
_ROWS_ON_A_PAGE = 40
_CHARACTERS_IN_A_LINE = 80
# Where graphicx is not loaded, \providecommand makes \resizebox do nothing.
_TABLE = r"""\begin{table}[htbp]
\caption{%(caption)s}%(label)s
\centering%(size)s\setlength{\tabcolsep}{4pt}
\providecommand{\resizebox}[3]{#3}
\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%%
\begin{tabular}{%(alignment)s}
\toprule
%(header)s
\midrule
%(body)s
\bottomrule
\end{tabular}}
%(note)s\end{table}
"""


def latex_table(frame: pd.DataFrame, caption: str, name: str, note: str = "") -> str:
    """Return the frame as a `table` environment, with the label `tab:<name>` and `note` in small print below.

    A long frame is split into several environments, one for each page.
    """
    cells = [[format_cell(cell) for cell in row] for row in (frame.columns, *frame.itertuples(index=False))]
    width_in_characters = sum(2 + max(map(len, column)) for column in zip(*cells, strict=True))
    is_numeric = [any(isinstance(value, Number) for value in values) for _, values in frame.items()]
    header, *body = (" & ".join(map(escape, row)) + r" \\" for row in cells)
    common_fields = {
        "size": r"\small" if width_in_characters <= _CHARACTERS_IN_A_LINE else r"\scriptsize",
        "alignment": "".join("r" if numeric else "l" for numeric in is_numeric),
        "header": header,
        "note": rf"\par\smallskip\parbox{{\linewidth}}{{\scriptsize {escape(note)}}}" + "\n" if note else "",
    }
    label = rf"\label{{tab:{re.sub('[^A-Za-z0-9]+', '-', name)}}}"
    pages = []
    for first_row in range(0, max(len(body), 1), _ROWS_ON_A_PAGE):
        page_fields = {
            "caption": escape(f"{caption} (continued)" if first_row else caption),
            "label": "" if first_row else label,
            "body": "\n".join(body[first_row : first_row + _ROWS_ON_A_PAGE]),
        }
        pages.append(_TABLE % (common_fields | page_fields))
    return "".join(pages)


def escape(text: str) -> str:
    """Return LaTeX that prints the text as it is, on one line."""
    escaped = "".join(map(_escape_character, printable(text).replace("\n", " ")))
    # LaTeX would join "--" into a dash, so braces are put between consecutive hyphens.
    return _MINUS_SIGN.sub("$-$", re.sub("-(?=-)", "-{}", escaped))


def _escape_character(character: str) -> str:
    if character in _ESCAPES or _KNOWN_TO_PDFLATEX.fullmatch(character):
        return _ESCAPES.get(character, character)
    # XeLaTeX and LuaLaTeX, which are recognised by their command \Umathchar, accept any character. pdfLaTeX
    # would stop with an error, so it is given the character's code point instead, such as "(U+03B1)".
    return rf"\ifdefined\Umathchar{{}}{character}\else(U+{ord(character):04X})\fi{{}}"
