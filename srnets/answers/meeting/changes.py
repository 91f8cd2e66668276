"""This module works out what changed since an earlier meeting: bugs opened, bugs closed, and the odds.

Nothing is stored between runs. The history is cut back to the earlier date, and forecast again from there.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

from srnets.answers.answerer import Answerer
from srnets.answers.answers import Answers
from srnets.answers.meeting.gates import OpenLimit, forecast_gate
from srnets.answers.subject import cut_back
from srnets.errors import SrnetsError
from srnets.history import FailureHistory


@dataclass(frozen=True)
class Change:
    """A Change holds the bugs opened and closed since the earlier date, and the open bugs and odds then.

    `closed` and `open_then` are None without resolution dates, and `chance_then` if there were no odds.
    """

    opened: int
    closed: int | None
    open_then: int | None
    chance_then: float | None


@dataclass(frozen=True)
class Changes:
    """Changes cover the last `length` of time.

    `overall` is for all bugs, with the odds of the targets. `gates` has one Change for each gate.
    """

    length: float
    overall: Change
    gates: list[Change]


def changes_since(length: float, answerer: Answerer, answers: Answers, gates: list[OpenLimit]) -> Changes:
    """Return the changes. The earlier odds are those that a run with `--end` would have given then."""
    then, chance = None, None
    gate_chances: list[float | None] = [None] * len(gates)
    # Give no earlier odds for a saved model, which may have seen the bugs that came since. Give none either
    # if the earlier forecast fails, as it does when the history was too short then.
    if (answers.targets or gates) and answerer.replayable:
        with suppress(SrnetsError):
            then = answerer.answer(answers.subject.earlier(length), answers.questions)
    if then is not None:
        chance = then.chance
        earlier_gates = (replace(gate, history=cut_back(gate.history, length)) for gate in gates)
        gate_chances = [_chance_of(gate, answerer, then) for gate in earlier_gates]
    return Changes(
        length,
        _change(answers.history, length, chance),
        [_change(gate.history, length, each) for gate, each in zip(gates, gate_chances, strict=True)],
    )


def _chance_of(gate: OpenLimit, answerer: Answerer, answers: Answers) -> float | None:
    try:
        return forecast_gate(gate, answerer, answers).chance
    except SrnetsError:
        return None


def _change(history: FailureHistory, length: float, chance: float | None) -> Change:
    then = history.end - length
    opened = history.failures - int(history.found_by(then))
    if history.fixes is None:
        return Change(opened, None, None, chance)
    return Change(opened, int((history.fixes.times > then).sum()), int(history.open_at(then)), chance)
