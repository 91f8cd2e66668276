"""Invent bugs.csv and releases.csv: `python docs/examples/invent.py`.

A shop's tracker with a release every four months, exported five weeks before the fifth. A version's bugs
peak while it is tested, and more are reported once it is out. Fixing speeds up before each day.
"""

from pathlib import Path

import numpy as np
import pandas as pd

RELEASES = {
    "2.0": "2025-02-10",
    "2.1": "2025-06-16",
    "2.2": "2025-10-27",
    "2.3": "2026-03-09",
    "2.4": "2026-07-27",
    "2.5": "2026-11-30",
}
BUGS = (120, 105, 140, 125, 165, 130)
EXPORTED = pd.Timestamp("2026-06-22 18:00")
PARTS = ("Search", "Upload", "Settings", "Checkout", "Login", "Basket", "Export")
FAULTS = ("loses the draft", "ignores the locale", "crashes on empty input", "times out", "shows stale data")


def version_rows(random: np.random.Generator, version: str, bugs: int) -> pd.DataFrame:
    day = pd.Timestamp(RELEASES[version]) + pd.Timedelta(days=1)
    early, tested = random.uniform(-200, -110, 8), random.triangular(-125, -50, 12, bugs)
    found = np.r_[early, tested, random.exponential(32, random.poisson(bugs / 5))]
    wait = random.lognormal(2.3, 1.2, len(found))
    # In the last weeks, half of what would still be open on the day is closed.
    rushed = (found < 0) & (found + wait > 0) & (random.random(len(found)) < 0.5)
    fixed = np.where(rushed, np.maximum(found, -21) * random.random(len(found)), found + wait)
    created, resolved = (at_work(random, day, days) for days in (found, fixed))
    return pd.DataFrame(
        {
            "Issue Type": random.choice(["Bug", "Story"], len(found), p=[0.95, 0.05]),
            "Summary": [f"{random.choice(PARTS)} {random.choice(FAULTS)}" for _ in found],
            "Priority": random.choice(["High", "Medium", "Low"], len(found), p=[0.25, 0.5, 0.25]),
            "Affects Version/s": version,
            "Created": created,
            "Resolved": np.maximum(resolved, created + pd.Timedelta(minutes=30)),
        }
    )


def at_work(random: np.random.Generator, day: pd.Timestamp, days: np.ndarray) -> pd.DatetimeIndex:
    minutes = pd.to_timedelta(random.integers(8 * 60, 18 * 60, len(days)), unit="min")
    return day + pd.to_timedelta(np.floor(days), unit="D") + minutes


random, folder = np.random.default_rng(1), Path(__file__).parent
rows = pd.concat(version_rows(random, *each) for each in zip(RELEASES, BUGS, strict=True))
rows = rows[rows["Created"] <= EXPORTED].sort_values("Created", kind="stable")
rows["Resolved"] = rows["Resolved"].where(
    rows["Resolved"] <= rows["Created"][rows["Issue Type"] == "Bug"].max()
)
high = rows["Priority"] == "High"
rows.loc[high, "Priority"] = random.choice(["Blocker", "Critical", "High"], high.sum(), p=[0.15, 0.35, 0.5])
rows.insert(0, "Issue key", [f"SHOP-{number}" for number in range(1, len(rows) + 1)])
rows.to_csv(folder / "bugs.csv", index=False, date_format="%Y-%m-%d %H:%M")
pd.DataFrame({"version": list(RELEASES), "date": list(RELEASES.values())}).to_csv(
    folder / "releases.csv", index=False
)
