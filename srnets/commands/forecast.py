"""This module is the command `srnets forecast`. It passes its flags to `srnets.ask` and prints the result.

The command reads a file of bugs or failures, and forecasts whether a release will be ready. The user says
what "ready" means with targets, such as a highest failure rate, and with gates, which are limits on the open
bugs that match a filter, such as "no open blockers". docs/forecast.md describes the flags in full.
"""

import argparse
import gc
import sys
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import Any

import srnets
from srnets.answers.questions import Questions
from srnets.commands.effort_flags import add_effort_flags
from srnets.commands.read_flags import add_read_flags
from srnets.commands.terminal import progress_bar, say
from srnets.errors import SrnetsError, require
from srnets.storage.output import to_json

ODDS_TOO_LOW = 3
"""This is the exit status when the release is less likely to be ready than --require demands.

A crash exits with 1, and bad input with 2.
"""

# These are the type, the placeholder and the help of each flag that is a field of Questions.
_QUESTION_FLAGS: dict[str, tuple[Any, str, str]] = {
    "release_date": (
        str,
        "DATE",
        "the planned release day; for data without dates, a time since testing began",
    ),
    "target_open": (int, "N", "target: at most this many bugs are open"),
    "target_escapes": (int, "N", "target: at most this many new bugs in the 13 weeks after the release day"),
    "target_rate": (float, "RATE", "target: at most this many failures per unit of time"),
    "target_reliability": (
        float,
        "CHANCE",
        "target: at least this chance, such as 0.9, of no failure during the time given by --mission",
    ),
    "hold": (
        float,
        "LENGTH",
        "how long a target must stay met to count as met; with 0, meeting it for a moment is enough "
        "(default: about --horizon)",
    ),
    "require": (
        float,
        "CHANCE",
        f"exit with status {ODDS_TOO_LOW} if the chance of meeting any gate, or the targets, is below this "
        "chance, or cannot be trusted, as when the file seems to lack some bugs",
    ),
    "since": (str, "DATE", "say what changed since the end of this day (default: a week ago)"),
    "defer": (int, "N", "add a scenario in which this many open bugs are moved out of the release"),
    "pace": (float, "FACTOR", "add a scenario in which bugs are closed this many times as fast, such as 1.3"),
    "horizon": (
        float,
        "LENGTH",
        "count failures and open bugs this far ahead (default: at most a third of the time observed)",
    ),
    "mission": (
        float,
        "LENGTH",
        "time that should pass without a failure (default: the mean time between failures, rounded down)",
    ),
    "cost_testing": (float, "COST", "cost of one more unit of time of testing"),
    "cost_before": (float, "COST", "cost of fixing a fault before release"),
    "cost_after": (float, "COST", "cost of fixing a fault after release"),
    "level": (float, "SHARE", "probability that each forecast interval covers (default: %(default)s)"),
    "next": (
        int,
        "N",
        "forecast the times of this many coming failures; with --by, only --json shows them (default: 3)",
    ),
}


def main(arguments: list[str]) -> None:
    """Run the command with the arguments that follow `srnets forecast`."""
    flags = vars(_parser().parse_args(arguments))
    files, report, as_json, as_markdown = (
        flags.pop(name) for name in ("files", "report", "json", "markdown")
    )
    if report is not None:
        _check_report_path(
            report, inputs=[*files, flags["model"], flags["plan"] or "", flags["releases"] or ""]
        )
    _import_libraries(with_report=report is not None)
    # Send whatever a model's library prints to stderr, so that it does not mix with the JSON.
    with redirect_stdout(sys.stderr), progress_bar() as bar:
        result = srnets.ask(
            files, fetch_progress=bar.part("Fetching"), progress=bar.part("Forecasting"), **flags
        )
        if report is not None:
            result.save_report(report)
        text = to_json(result.to_dict()) if as_json else result.to_markdown() if as_markdown else str(result)
    if as_json:
        sys.stdout.write(text)
    else:
        say(f"{text}\nWrote {report}" if report and not as_markdown else text.rstrip())
    # `passed` says whether --require is satisfied. Without that flag it is always true.
    if not result.passed:
        raise SystemExit(ODDS_TOO_LOW)


def _import_libraries(with_report: bool) -> None:
    """Import what the run needs, and exempt the imported objects from garbage collection.

    Matplotlib and pandas create many objects that are never freed, and scanning them took a tenth of a run.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        module = "srnets.report.formats.page" if with_report else "srnets.report.result"
        # `gc.freeze` exempts every object that exists, so it is called only on the first import. Otherwise a
        # program that runs the command twice would never free the first run's garbage.
        if module not in sys.modules:
            import_module(module)
            gc.freeze()
    finally:
        if was_enabled:
            gc.enable()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="srnets forecast",
        description="Forecast the bugs that will be found before a release, be open on the release day and "
        "be found after it, and the chance of meeting your release criteria.",
        allow_abbrev=False,
    )
    add_read_flags(parser)
    question_flags = parser.add_argument_group(
        "questions", "Lengths of time and rates use the data's unit of time, which is days for a bug tracker."
    )
    question_flags.add_argument(
        "--gate",
        action="append",
        metavar="FILTER:N",
        help="allow at most N open bugs that match FILTER on the release day, as in priority=Blocker:0; "
        "may be repeated",
    )
    for name, (kind, metavar, help_text) in _QUESTION_FLAGS.items():
        flag = f"--{name.replace('_', '-')}"
        question_flags.add_argument(
            flag, type=kind, default=getattr(Questions, name), metavar=metavar, help=help_text
        )
    question_flags.add_argument(
        "--by",
        metavar="COLUMN",
        help="forecast each version, priority, component or other group separately",
    )
    add_effort_flags(parser)
    output = parser.add_argument_group("model and output")
    output.add_argument(
        "--model",
        default="auto",
        help="a model's name, or the path of a saved run, fitted model or weights file (default: auto)",
    )
    output.add_argument("--seed", type=int, default=0, help="seed of the random numbers (default: 0)")
    output_format = output.add_mutually_exclusive_group()
    output_format.add_argument("--json", action="store_true", help="print JSON in place of the summary")
    output_format.add_argument(
        "--markdown", action="store_true", help="print a summary for a ticket or a pull request"
    )
    output.add_argument("--report", type=Path, metavar="OUT.html", help="also write one offline HTML file")
    return parser


def _check_report_path(report: Path, inputs: list[str]) -> None:
    try:
        is_folder = report.is_dir()
        is_input = report.exists() and any(Path(path).exists() and report.samefile(path) for path in inputs)
    except OSError as error:
        raise SrnetsError(f"{report}: cannot write it ({error.strerror}); choose another place.") from None
    require(not is_folder, f"{report}: --report names a folder; give a file, such as report.html.")
    require(not is_input, f"{report}: the report would overwrite an input; give --report another name.")
