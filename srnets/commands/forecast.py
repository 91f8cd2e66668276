"""This module is the command `srnets forecast`. It passes its flags to `srnets.ask` and prints the result."""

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
"""This is the exit status when --require is not met. A crash gives 1, and bad input 2."""

# These are the type, the placeholder and the help of each flag that is a field of Questions.
_QUESTIONS: dict[str, tuple[Any, str, str]] = {
    "release_date": (str, "DATE", "the planned day; without dates, a time since testing began"),
    "target_open": (int, "N", "release at this many open bugs"),
    "target_escapes": (int, "N", "accept this many bugs in the 13 weeks after the release day"),
    "target_rate": (float, "RATE", "release at this many failures per unit of time"),
    "target_reliability": (float, "CHANCE", "release at this chance of no failure in --mission, such as 0.9"),
    "hold": (
        float,
        "LENGTH",
        "how long a target must stay met; 0 judges the day itself (default: the horizon)",
    ),
    "require": (
        float,
        "CHANCE",
        f"exit with {ODDS_TOO_LOW} if the odds of any gate, or of the targets, are lower or in doubt",
    ),
    "since": (str, "DATE", "say what changed since the end of this day (default: a week ago)"),
    "defer": (int, "N", "add a scenario in which this many open bugs are moved out of the release"),
    "pace": (float, "FACTOR", "add a scenario in which bugs are closed this many times as fast, such as 1.3"),
    "horizon": (
        float,
        "LENGTH",
        "count failures and open bugs this far ahead (default: up to a third of the history)",
    ),
    "mission": (
        float,
        "LENGTH",
        "time that should pass without a failure (default: up to the mean gap so far)",
    ),
    "cost_testing": (float, "COST", "cost of one more unit of time of testing"),
    "cost_before": (float, "COST", "cost of fixing a fault before release"),
    "cost_after": (float, "COST", "cost of fixing a fault after release"),
    "level": (float, "SHARE", "level of every interval (default: %(default)s)"),
    "next": (int, "N", "forecast the times of this many failures; with --by, in the JSON only (default: 3)"),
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
        # Freeze only on the first import, or a program that runs the command twice would never free the first
        # run's garbage.
        if module not in sys.modules:
            import_module(module)
            gc.freeze()
    finally:
        if was_enabled:
            gc.enable()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="srnets forecast",
        description="Forecast the bugs before a release, those open on its day, the escapes and the odds.",
        allow_abbrev=False,
    )
    add_read_flags(parser)
    asked = parser.add_argument_group(
        "questions", "Lengths and rates are in the unit that the file is read in."
    )
    asked.add_argument(
        "--gate",
        action="append",
        metavar="FILTER:N",
        help="allow N open bugs of a kind on the release day, such as priority=Blocker:0; may be repeated",
    )
    for name, (kind, metavar, purpose) in _QUESTIONS.items():
        flag = f"--{name.replace('_', '-')}"
        asked.add_argument(flag, type=kind, default=getattr(Questions, name), metavar=metavar, help=purpose)
    asked.add_argument(
        "--by", metavar="COLUMN", help="a row for each value: version, priority, component or a heading"
    )
    add_effort_flags(parser)
    output = parser.add_argument_group("model and output")
    output.add_argument(
        "--model", default="auto", help="a name; or a saved run, fit or weights (default: auto)"
    )
    output.add_argument("--seed", type=int, default=0, help="for models that draw at random (default: 0)")
    form = output.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print JSON in place of the summary")
    form.add_argument(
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
