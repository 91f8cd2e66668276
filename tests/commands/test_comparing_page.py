"""The commands of docs/comparing.md, run from the page's own text on a few origins."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "comparing.md").read_text()


@pytest.mark.slow
def test_the_commands_write_every_file_that_the_page_names(srnets_command, tmp_path):
    for line in "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)).splitlines():
        _, script, *arguments = shlex.split(line.replace("[0,1,2]", "[0,1]"))
        if not any(argument.startswith("run=") for argument in arguments):
            arguments.append("protocol.max_origins=2")
        if "rnn_ed" in line:
            arguments.append("trainer.max_epochs=1")
        if "outputs/seeds" in line:
            arguments.append("figures=false")
        assert "warning" not in srnets_command(script.removesuffix(".py"), *arguments)

    outputs = tmp_path / "outputs"
    written = {file.name for file in outputs.glob("*/*")}
    assert set(re.findall(r"`(\w+\.(?:csv|pdf|md))`", PAGE)) <= written
    for figure in outputs.glob("*/*.pdf"):
        assert figure.read_bytes().startswith(b"%PDF") and figure.with_suffix(".png").exists()
    for table in (outputs / "curves").glob("*.csv"):
        assert table.stem in ("forecasts", "scores") or r"\toprule" in table.with_suffix(".tex").read_text()
    curves, both = (pd.read_csv(outputs / name / "comparison.csv") for name in ("curves", "both"))
    assert curves.loc[curves["model"] != "drift", "p_value"].between(0, 1).all()
    assert {"svr", "rnn_ed", "weibull"} <= set(both["model"]) and set(both["against"]) == {"svr"}
