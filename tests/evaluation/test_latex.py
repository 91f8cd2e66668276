import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from srnets.evaluation.results.latex import escape, latex_table

ODD_NAMES = ["[a]_b&c%d#e$f{g}", r"*\input{x}~^<>|`", "naïve 漢字 --x", "two\nlines"]


def test_names_are_escaped():
    assert escape("a_b & 5% -3.1 x-2") == r"a\_b \& 5\% $-$3.1 x-2"
    assert escape(r"\input{x}") == r"\textbackslash{}input\{x\}"


def test_a_table_too_long_for_a_page_is_split_and_loses_no_cell():
    numbers = pd.DataFrame(np.arange(50 * 20).reshape(50, 20) + 10_000).add_prefix("column ")
    latex = latex_table(numbers.assign(model="m").set_index("model").reset_index(), "Large", "large")
    assert latex.count(r"\begin{table}") == 2 and latex.count(r"\label") == 1
    assert all(latex.count(str(number)) == 1 for number in numbers.to_numpy().ravel())


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
@pytest.mark.parametrize("packages", ["booktabs", "booktabs,graphicx"])
def test_a_table_of_odd_names_compiles(tmp_path, packages):
    frame = pd.DataFrame({"model": ODD_NAMES, ODD_NAMES[0]: [-1.5, np.nan, np.inf, 1e-9]})
    table = latex_table(frame, ODD_NAMES[1], ODD_NAMES[0], "\n".join(ODD_NAMES))
    preamble = r"\documentclass{article}\usepackage{" + packages + r"}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{preamble}\n{table}\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert result.returncode == 0, result.stdout
