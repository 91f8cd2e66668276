"""This module describes how the release being forecast compares with the project's earlier releases.

`srnets.answers.earlier_releases` computes the counts, and this module writes them as sentences and as a table
for the output of `srnets forecast`. The release being forecast is called "this release", or `own`.

The releases are compared "at the same point", which means equally long before or after their own release
days. A release's "standing" is its bug counts at that point, and the counts that followed. Escapes are the
bugs reported in the 13 weeks after a release day.
"""

import math

from srnets.answers.answers import Answers
from srnets.answers.earlier_releases import WEEKS_COUNTED, Comparison
from srnets.answers.futures.estimates import Estimate
from srnets.report.words.phrases import Clock, Table, counted, whole


def standing_sentence(answers: Answers, comparison: Comparison) -> str:
    """Return sentences that compare this release's found and open bugs with the earlier releases'.

    For example: "With 3 weeks to go, this release has had 80 bugs: more than the last 3 releases at the same
    point (40 to 60). 12 are open: in line with them (10 to 15). Their escapes came to 20 to 35."
    """
    own_standing = comparison.standing(comparison.own)
    earlier_standings = list(map(comparison.standing, comparison.earlier))
    has_several = len(earlier_standings) > 1
    bugs_text = counted(whole(own_standing.failures_then), "bug")
    was_or_were = "was" if own_standing.failures_then == 1 else "were"
    # If the user chose no version, the count is of the whole project's bugs, over a limited number of weeks.
    found_clause = f"{bugs_text} {was_or_were} found in the last {WEEKS_COUNTED} weeks"
    if comparison.own.version is not None:
        found_clause = f"this release has had {bugs_text}"
    elif comparison.time_to_go < 0:
        found_clause = f"{bugs_text} have been found since {WEEKS_COUNTED} weeks before that day"
    earlier_name = (
        f"the last {len(earlier_standings)} releases"
        if has_several
        else f"release {comparison.earlier[0].version}"
    )
    relation, range_text = _compare_count(
        own_standing.failures_then, [each.failures_then for each in earlier_standings]
    )
    sentence = (
        f"{_time_from_release_day(answers, comparison)}, {found_clause}: "
        f"{relation} {earlier_name} at the same point ({range_text})."
    )
    earlier_open_counts = [each.open_then for each in earlier_standings]
    if not any(map(math.isnan, [own_standing.open_then, *earlier_open_counts])):
        relation, range_text = _compare_count(own_standing.open_then, earlier_open_counts)
        verb = "is" if own_standing.open_then == 1 else "are"
        # The words must fit the relation: "in line with them", but "more than they had".
        if relation.endswith("with"):
            earlier_pronoun = "them" if has_several else "it"
        else:
            earlier_pronoun = "they had" if has_several else "it had"
        sentence += (
            f" {whole(own_standing.open_then)} {verb} open: {relation} {earlier_pronoun} ({range_text})."
        )
    escapes = [each.escapes for each in earlier_standings if not math.isnan(each.escapes)]
    if escapes:
        sentence += f" {'Their' if has_several else 'Its'} escapes came to {_range_text(escapes)}."
    return sentence


def comparison_table(answers: Answers, comparison: Comparison) -> Table:
    """Return a row for this release, with its forecast, and one for each earlier release.

    This release has a row only if there is a forecast for its release day. That day must be near enough to
    forecast (`coming_release`), or less than 13 weeks ago (`recent_release`).
    """
    clock, release_forecast = Clock(answers.history), answers.coming_release or answers.recent_release
    own_standing, rows = comparison.standing(comparison.own), []

    def count_or_forecast(forecast: Estimate | None, observed_count: float) -> str:
        """Return the observed count, or the forecast if the count is NaN because it is not known yet."""
        return _count_cell(observed_count) or (f"about {whole(forecast.value)}" if forecast else "")

    if release_forecast:
        rows.append(
            [
                comparison.own.version or "This one",
                # The horizon is the time from now to the release day, and `moment` writes it as a date.
                clock.moment(release_forecast.horizon),
                *map(_count_cell, (own_standing.failures_then, own_standing.open_then)),
                count_or_forecast(release_forecast.failures, own_standing.until_release),
                count_or_forecast(release_forecast.open_bugs, own_standing.open_on_day),
                count_or_forecast(release_forecast.escapes, own_standing.escapes),
            ]
        )
    for earlier_release in reversed(comparison.earlier):
        standing = comparison.standing(earlier_release)
        counts = (
            standing.failures_then,
            standing.open_then,
            standing.until_release,
            standing.open_on_day,
            standing.escapes,
        )
        rows.append(
            [
                earlier_release.version or "",
                Clock(earlier_release.history).date(earlier_release.release_time) or "",
                *map(_count_cell, counts),
            ]
        )
    headings = ["Release", "Day", "Found by then", "Open then", "Still to come", "Open on the day", "Escapes"]
    # Drop the columns that are empty in every row, and "Still to come" once the release day is over.
    kept_columns = [index for index in range(len(headings)) if any(row[index] for row in rows)]
    kept_columns = [
        index for index in kept_columns if comparison.time_to_go > 0 or headings[index] != "Still to come"
    ]
    cells = [[row[index] or "not known yet" for index in kept_columns] for row in rows]
    return Table([headings[index] for index in kept_columns], cells)


def _time_from_release_day(answers: Answers, comparison: Comparison) -> str:
    """Return how far today is from the release day, as in "With 3 weeks to go"."""
    if not comparison.time_to_go:
        return "On the release day"
    length = Clock(answers.history).roughly(abs(comparison.time_to_go))
    return f"With {length} to go" if comparison.time_to_go > 0 else f"{length} after the release day"


def _compare_count(own_count: float, earlier_counts: list[float]) -> tuple[str, str]:
    """Return words that compare this release's count with the earlier counts, and their range as text.

    An example is ("a few more than", "40 to 60"). A count varies by about its square root through chance
    alone, so a count that lies outside the range by no more than that is called "a few" more or fewer.
    """
    # The excess is positive above the range of the earlier counts, negative below it, and 0 within it.
    excess = max(own_count - max(earlier_counts), 0) + min(own_count - min(earlier_counts), 0)
    if not excess:
        return "in line with", _range_text(earlier_counts)
    degree = "" if abs(excess) > math.sqrt(own_count) else "a few "
    return f"{degree}{'more' if excess > 0 else 'fewer'} than", _range_text(earlier_counts)


def _range_text(values: list[float]) -> str:
    """Return the range as in "40 to 60", or a single number if both ends are the same."""
    return " to ".join(dict.fromkeys(map(whole, (min(values), max(values)))))


def _count_cell(value: float) -> str:
    return "" if math.isnan(value) else whole(value)
