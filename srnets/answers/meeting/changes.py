"""This module works out what has changed since an earlier date, such as that of the last release meeting.

It gives `briefing.py` the bugs that were opened and closed since then, and the chance that a forecast on that
date gave of meeting the user's release criteria. Those are targets, such as a failure rate to reach, and
gates. A gate is a limit on the open bugs of one kind on the release day, such as no blockers.

Nothing is stored between runs. The bug history is cut back to the earlier date, and forecast again from it.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

from srnets.answers.answerer import Answerer
from srnets.answers.answers import Answers
from srnets.answers.meeting.gates import OpenLimit, forecast_gate
from srnets.answers.subject import as_known_earlier
from srnets.errors import SrnetsError
from srnets.history import FailureHistory


@dataclass(frozen=True)
class Change:
    """A Change describes how one set of bugs has changed since the earlier date.

    Attributes:
        opened: The number of bugs that were reported since then.
        closed: The number of bugs that were closed since then, or None if the data has no dates of closing.
        open_then: The number of bugs that were open then, or None if the data has no dates of closing.
        chance_then: The chance of meeting the targets or the gate, as forecast then. It is None if there is
            no such forecast.
    """

    opened: int
    closed: int | None
    open_then: int | None
    chance_then: float | None


@dataclass(frozen=True)
class Changes:
    """Changes holds a Change for all bugs together, and a Change for each gate.

    Attributes:
        length: The time from the earlier date to the end of the history, in the history's unit.
        overall: The Change in all bugs. Its chance is that of meeting the targets.
        gates: For each gate, the Change in the bugs that the gate counts.
    """

    length: float
    overall: Change
    gates: list[Change]


def changes_since(length: float, answerer: Answerer, answers: Answers, gates: list[OpenLimit]) -> Changes:
    """Return the changes in the last `length` units of time.

    The earlier chances are those that `srnets forecast` gives if `--end` is set to the earlier date.

    Args:
        length: The time from the earlier date to the end of the history, in the history's unit.
        answerer: The object that fits the model and forecasts with it.
        answers: Today's forecast, with the history and the user's options, such as targets.
        gates: Today's gates, each with the bugs that it counts.
    """
    earlier_answers, earlier_chance = None, None
    gate_chances: list[float | None] = [None] * len(gates)
    # The earlier chances stay None in two cases. A model that was loaded from a file may have been fitted to
    # bugs that came after the earlier date, so it must not be used; `backtest_model` is then None. Or the
    # earlier forecast may fail, as it does when the history was too short on that date.
    if (answers.targets or gates) and answerer.backtest_model:
        with suppress(SrnetsError):
            # `subject` holds the histories to forecast, and `earlier` cuts them back to the earlier date.
            earlier_answers = answerer.answer(answers.subject.earlier(length), answers.questions)
    if earlier_answers is not None:
        earlier_chance = earlier_answers.chance
        earlier_gates = (replace(gate, history=as_known_earlier(gate.history, length)) for gate in gates)
        gate_chances = [_chance_of(gate, answerer, earlier_answers) for gate in earlier_gates]
    return Changes(
        length,
        _change(answers.history, length, earlier_chance),
        [
            _change(gate.history, length, gate_chance)
            for gate, gate_chance in zip(gates, gate_chances, strict=True)
        ],
    )


def _chance_of(gate: OpenLimit, answerer: Answerer, answers: Answers) -> float | None:
    try:
        return forecast_gate(gate, answerer, answers).chance
    except SrnetsError:
        return None


def _change(history: FailureHistory, length: float, earlier_chance: float | None) -> Change:
    earlier_time = history.end - length
    opened = history.failures - int(history.found_by(earlier_time))
    if history.fixes is None:
        return Change(opened, None, None, earlier_chance)
    return Change(
        opened,
        int((history.fixes.times > earlier_time).sum()),
        int(history.open_at(earlier_time)),
        earlier_chance,
    )
