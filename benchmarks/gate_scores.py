"""Score the odds of two gates in the last weeks before each release of a tracker's log.

It prints the figures of docs/gates.md, and needs the log in the cache's trackers/archives.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from srnets.answers.answerer import Answerer
from srnets.answers.meeting.gates import forecast_gate, read_gate
from srnets.answers.questions import Gate, Questions
from srnets.answers.readiness import GOOD_ODDS
from srnets.answers.subject import Subject, as_known_earlier, is_too_short, with_time_to_release
from srnets.commands.terminal import errors_without_traceback, print_table
from srnets.datamodules.tracker_logs import archive_path, release_days
from srnets.readers import Reading, read_groups

GATES = (Gate("priority=Blocker", 0), Gate("priority=Blocker,Critical", 3))
WEEKS_BEFORE = (8, 4, 2, 1)


def releases(log: str) -> Iterator[tuple[Reading, float]]:
    """Yield the reading of each dated version, and the time from the end of its day to the log's end."""
    for project in pd.read_csv(archive_path(log))["project"].unique():
        days = release_days(f"{log}/{project.lower()}")
        for group in read_groups(archive_path(log), "version", where=f"project={project}").groups:
            if group.reading and group.name in days:
                history = group.reading.history
                day = days[group.name] + pd.Timedelta(days=1)
                yield group.reading, (pd.Timestamp(history.date_at(history.end)) - day) / pd.Timedelta(days=1)


def rows(log: str, answerer: Answerer) -> Iterator[dict[str, Any]]:
    """Yield the odds and the outcome of each gate at each origin that is not too early."""
    for reading, days_since in releases(log):
        if days_since < 0:
            continue
        gates = [read_gate(gate, reading) for gate in GATES]
        for days_before in (7 * weeks for weeks in WEEKS_BEFORE):
            known = with_time_to_release(
                as_known_earlier(reading.history, days_since + days_before), days_before
            )
            if is_too_short(known):
                continue
            answers = answerer.answer(Subject(known), Questions())
            for whole in gates:
                then = replace(whole, history=as_known_earlier(whole.history, days_since + days_before))
                gate = forecast_gate(then, answerer, answers)
                met = whole.history.open_at(whole.history.end - days_since) <= gate.limit
                kind = "rare" if gate.rare else "own forecast"
                yield {
                    "gate": gate.condition,
                    "bugs": kind,
                    "odds": gate.chance,
                    "met": float(met),
                    "met today": float(gate.open_now <= gate.limit),
                }


def summary(table: pd.DataFrame) -> pd.Series:
    """Return the scores of some rows. One baseline keeps today's state; one knows the share met."""
    good = table[table["odds"] >= GOOD_ODDS]
    return pd.Series(
        {
            "forecasts": len(table),
            "mean odds": table["odds"].mean(),
            "met": table["met"].mean(),
            "Brier": ((table["odds"] - table["met"]) ** 2).mean(),
            "Brier: as today": ((table["met today"] - table["met"]) ** 2).mean(),
            "Brier: share met": table["met"].var(ddof=0),
            "good odds": len(good),
            "of those, met": good["met"].sum(),
        }
    )


def main() -> None:
    """Print the scores of the gates on the log that the command line names."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gate_scores", description=__doc__)
    parser.add_argument("--log", default="hadoop")
    parser.add_argument("--model", default="auto")
    args = parser.parse_args()
    table = pd.DataFrame(rows(args.log, Answerer(args.model)))
    scores = table.groupby(["gate", "bugs"])[["odds", "met", "met today"]].apply(summary)
    print_table(f"Gates on {args.log}", scores.reset_index())


if __name__ == "__main__":
    with errors_without_traceback():
        main()
