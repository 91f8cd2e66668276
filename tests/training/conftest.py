import numpy as np
import pandas as pd
import pytest

START = pd.Timestamp("2020-01-01")


@pytest.fixture
def exports(tmp_path):
    """Makes a folder of exports, a project a file, each with one release whose day lies among its bugs."""

    def folder_of(name, projects):
        (folder := tmp_path / name).mkdir()
        dates = ["project,version,date"]
        for project in projects:
            rng = np.random.default_rng(list(project.encode()))
            days = np.sort(rng.gamma(2, 50, 150))
            created = START + pd.to_timedelta(days, "D").round("s")
            resolved = (created + pd.Timedelta(days=9)).where(days < days[-1] - 9)
            bugs = pd.DataFrame({"version": "1.0", "created": created, "resolved": resolved})
            bugs.to_csv(folder / f"{project}.csv", index=False)
            dates.append(f"{project},1.0,2020-04-01")
        (folder / "releases.csv").write_text("\n".join(dates))

    return folder_of
