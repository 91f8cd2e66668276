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
    # These two get braces, because after the `\\` that ends a row LaTeX would read them as its options.
    "[": "{[}",
    "*": "{*}",
}
# This matches ASCII, and the letters of Latin-1 that LaTeX's default fonts have.
_KNOWN_TO_PDFLATEX = re.compile(r"[\x00-\x7fÀ-ÏÑ-Ýß-ïñ-ýÿ]")
_MINUS_SIGN = re.compile(r"(?<![\w-])-(?=\d|inf)")
# This is about what fits on a page of the article class at 10 points, found by compiling such tables.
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
    """Return a `table` environment with the label `tab:<name>`. A long table is split into pages."""
    cells = [[format_cell(cell) for cell in row] for row in (frame.columns, *frame.itertuples(index=False))]
    width = sum(2 + max(map(len, column)) for column in zip(*cells, strict=True))
    is_numeric = [any(isinstance(value, Number) for value in values) for _, values in frame.items()]
    header, *body = (" & ".join(map(escape, row)) + r" \\" for row in cells)
    shared = {
        "size": r"\small" if width <= _CHARACTERS_IN_A_LINE else r"\scriptsize",
        "alignment": "".join("r" if numeric else "l" for numeric in is_numeric),
        "header": header,
        "note": rf"\par\smallskip\parbox{{\linewidth}}{{\scriptsize {escape(note)}}}" + "\n" if note else "",
    }
    label = rf"\label{{tab:{re.sub('[^A-Za-z0-9]+', '-', name)}}}"
    pages = []
    for first in range(0, max(len(body), 1), _ROWS_ON_A_PAGE):
        own = {
            "caption": escape(f"{caption} (continued)" if first else caption),
            "label": "" if first else label,
            "body": "\n".join(body[first : first + _ROWS_ON_A_PAGE]),
        }
        pages.append(_TABLE % (shared | own))
    return "".join(pages)


def escape(text: str) -> str:
    """Return LaTeX that prints the text as it is, on one line."""
    escaped = "".join(map(_escape_character, printable(text).replace("\n", " ")))
    return _MINUS_SIGN.sub("$-$", re.sub("-(?=-)", "-{}", escaped))


def _escape_character(character: str) -> str:
    if character in _ESCAPES or _KNOWN_TO_PDFLATEX.fullmatch(character):
        return _ESCAPES.get(character, character)
    # XeLaTeX and LuaLaTeX define \Umathchar and can set any character. pdfLaTeX would stop with an error, so
    # it is given the character's code point instead.
    return rf"\ifdefined\Umathchar{{}}{character}\else(U+{ord(character):04X})\fi{{}}"
