"""This module says how this release compares with the earlier ones, as a sentence and as a table.

The releases are compared "at the same point", which means equally long before or after their own release
days. Escapes are the bugs reported in the 13 weeks after a release day.
"""

import math

from srnets.answers.answers import Answers
from srnets.answers.earlier_releases import WEEKS_COUNTED, Comparison
from srnets.answers.futures.estimates import Estimate
from srnets.report.words.phrases import Clock, Table, counted, whole


def standing_sentence(answers: Answers, comparison: Comparison) -> str:
    """Return how this release's found and open bugs compare with the earlier releases'."""
    own, earlier = comparison.standing(comparison.own), list(map(comparison.standing, comparison.earlier))
    bugs = counted(whole(own.failures_then), "bug")
    found = f"{bugs} {'was' if own.failures_then == 1 else 'were'} found in the last {WEEKS_COUNTED} weeks"
    if comparison.own.version is not None:
        found = f"this release has had {bugs}"
    elif comparison.time_to_go < 0:
        found = f"{bugs} have been found since {WEEKS_COUNTED} weeks before it"
    last = f"the last {len(earlier)}" if len(earlier) > 1 else f"release {comparison.earlier[0].version}"
    relation, span = _among(own.failures_then, [each.failures_then for each in earlier])
    sentence = f"{_time_to_go(answers, comparison)}, {found}: {relation} {last} at the same point ({span})."
    then = [each.open_then for each in earlier]
    if not any(map(math.isnan, [own.open_then, *then])):
        relation, span = _among(own.open_then, then)
        verb, theirs = "is" if own.open_then == 1 else "are", "them" if len(earlier) > 1 else "it"
        theirs = theirs if relation.endswith("with") else f"{'they' if len(earlier) > 1 else 'it'} had"
        sentence += f" {whole(own.open_then)} {verb} open: {relation} {theirs} ({span})."
    escapes = [each.escapes for each in earlier if not math.isnan(each.escapes)]
    if escapes:
        sentence += f" {'Their' if len(earlier) > 1 else 'Its'} escapes came to {_range(escapes)}."
    return sentence


def comparison_table(answers: Answers, comparison: Comparison) -> Table:
    """Return a row for this release, with its forecast, and one for each earlier release."""
    clock, release = Clock(answers.history), answers.coming_release or answers.recent_release
    own, rows = comparison.standing(comparison.own), []

    def expected(figure: Estimate | None, known: float) -> str:
        return _cell(known) or (f"about {whole(figure.value)}" if figure else "")

    if release:
        rows.append(
            [
                comparison.own.version or "This one",
                clock.moment(release.horizon),
                *map(_cell, (own.failures_then, own.open_then)),
                expected(release.failures, own.until_release),
                expected(release.open_bugs, own.open_on_day),
                expected(release.escapes, own.escapes),
            ]
        )
    for each in reversed(comparison.earlier):
        was = comparison.standing(each)
        figures = (was.failures_then, was.open_then, was.until_release, was.open_on_day, was.escapes)
        rows.append([each.version or "", Clock(each.history).date(each.day) or "", *map(_cell, figures)])
    headings = ["Release", "Day", "Found by then", "Open then", "Still to come", "Open on the day", "Escapes"]
    kept = [index for index in range(len(headings)) if any(row[index] for row in rows)]
    kept = [index for index in kept if comparison.time_to_go > 0 or headings[index] != "Still to come"]
    cells = [[row[index] or "not known yet" for index in kept] for row in rows]
    return Table([headings[index] for index in kept], cells)


def _time_to_go(answers: Answers, comparison: Comparison) -> str:
    if not comparison.time_to_go:
        return "On the day"
    length = Clock(answers.history).roughly(abs(comparison.time_to_go))
    return f"With {length} to go" if comparison.time_to_go > 0 else f"{length} after the day"


def _among(own: float, earlier: list[float]) -> tuple[str, str]:
    """Return words for how a count compares with the earlier ones, and for their range.

    A count varies by about its square root through chance alone, so a difference that small is called "a
    few".
    """
    excess = max(own - max(earlier), 0) + min(own - min(earlier), 0)
    if not excess:
        return "in line with", _range(earlier)
    degree = "" if abs(excess) > math.sqrt(own) else "a few "
    return f"{degree}{'more' if excess > 0 else 'fewer'} than", _range(earlier)


def _range(values: list[float]) -> str:
    return " to ".join(dict.fromkeys(map(whole, (min(values), max(values)))))


def _cell(value: float) -> str:
    return "" if math.isnan(value) else whole(value)
