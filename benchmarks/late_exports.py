"""This benchmark runs the release protocol on exports that begin only some weeks before the release day."""

import argparse
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

import srnets
from srnets.commands import terminal
from srnets.datamodules.trackers import project_logs
from srnets.evaluation.protocols.release import ReleaseProtocol
from srnets.evaluation.scoring.suite_scores import suite_scores
from srnets.history import FailureHistory, Project, Release

_WEEKS = (26, 52)


def late_exports(suite: str, weeks: int) -> Iterator[FailureHistory]:
    """Yield each scorable release, with all release days but no bug from over `weeks` before its own day."""
    for log in project_logs(suite):
        for name in (history.name for history in log.series() if history.release_time is not None):
            version = name.removeprefix(f"{log.name}/")
            (own,) = (each for each in log.project.releases if each.version == version)
            assert own.time is not None and log.whole.start is not None
            start = own.time - 7 * weeks
            if not log.project.found[0] < start < own.found[-1]:
                continue
            releases = (
                Release(each.version, each.time, each.found[each.found >= start])
                for each in log.project.releases
            )
            project = Project(tuple(releases), log.project.found[log.project.found >= start])
            history = FailureHistory.of_release(project, version, log.whole.end, log.whole.start)
            if ReleaseProtocol().origin_times(history):
                yield replace(history, name=name)


def main() -> None:
    """Print the scores of `auto` and `last_month` for each length of export."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.late_exports", description=__doc__)
    parser.add_argument("--suite", default="apache_test")
    parser.add_argument("--weights", help="of auto; the shipped ones by default")
    options = parser.parse_args()
    with terminal.errors_without_traceback():
        models = srnets.model("auto", weights=options.weights), srnets.model("last_month")
        for weeks in _WEEKS:
            histories = list(late_exports(options.suite, weeks))
            tables = [srnets.backtest(model, each, name="release") for model in models for each in histories]
            if tables:
                scores = suite_scores(pd.concat(tables)).drop(columns="suite")
                scores["log_crps"] = scores["log_crps"].map("{:.3f}".format)
                terminal.print_table(f"{options.suite}, from {weeks} weeks before the day", scores)


if __name__ == "__main__":
    main()
