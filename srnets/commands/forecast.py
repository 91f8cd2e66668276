"""`srnets forecast`: release answers from a file of failures."""

import argparse
import sys
from contextlib import redirect_stdout
from dataclasses import fields
from pathlib import Path

from srnets.answers.findings import answer
from srnets.answers.questions import Questions
from srnets.commands.read_flags import add_read_flags, read_from_flags
from srnets.commands.terminal import progress_bar, say
from srnets.errors import SrnetsError, require, require_whole
from srnets.report.document import document
from srnets.report.summary import summary
from srnets.storage.output import to_json, write_text

# Each is a field of Questions.
_QUESTIONS = {
    "horizon": ("LENGTH", "count the failures this far ahead (default: up to a third of the history)"),
    "mission": ("LENGTH", "time that should pass without a failure (default: up to the mean gap so far)"),
    "target_rate": ("RATE", "release at this many failures per unit of time"),
    "target_reliability": ("CHANCE", "release at this chance of no failure in --mission, such as 0.9"),
    "cost_testing": ("COST", "cost of one more unit of time of testing"),
    "cost_before": ("COST", "cost of fixing a fault before release"),
    "cost_after": ("COST", "cost of fixing a fault after release"),
    "level": ("SHARE", "level of every interval (default: %(default)s)"),
}


def main(arguments: list[str]) -> None:
    args = _parser().parse_args(arguments)
    questions = Questions(**{field.name: getattr(args, field.name) for field in fields(Questions)})
    require_whole("--seed", args.seed, 0)
    if args.report is not None:
        _check_report_path(args.report, inputs=[args.file, args.model])
    reading = read_from_flags(args)
    # Whatever a model's library prints must not mix with the JSON.
    with redirect_stdout(sys.stderr), progress_bar() as bar:
        answers = answer(reading.history, questions, args.model, args.seed, bar.part("Forecasting"))
        if args.report is not None:
            from srnets.report.page import page  # matplotlib loads only for a report

            write_text(args.report, page(answers, reading.description))
    if args.json:
        sys.stdout.write(to_json(document(answers, reading.as_dict())))
        return
    say(summary(answers, reading.description))
    if args.report is not None:
        say(f"Wrote {args.report}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="srnets forecast",
        description="Say whether reliability is growing, which failures to expect and when to release.",
        allow_abbrev=False,
    )
    add_read_flags(parser)
    asked = parser.add_argument_group(
        "questions", "Lengths and rates are in the unit that the file is read in."
    )
    for name, (metavar, purpose) in _QUESTIONS.items():
        flag = f"--{name.replace('_', '-')}"
        asked.add_argument(flag, type=float, default=getattr(Questions, name), metavar=metavar, help=purpose)
    asked.add_argument(
        "--next",
        type=int,
        default=Questions.next,
        metavar="N",
        help="time this many coming failures (default: %(default)s)",
    )
    output = parser.add_argument_group("model and output")
    output.add_argument(
        "--model", default="auto", help="a name; or a saved run, fit or weights (default: auto)"
    )
    output.add_argument("--seed", type=int, default=0, help="for models that draw at random (default: 0)")
    output.add_argument("--json", action="store_true", help="print JSON in place of the summary")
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
