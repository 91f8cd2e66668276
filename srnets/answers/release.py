"""How much further testing a target needs, and when releasing is cheapest."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from srnets.answers.outlook import Band, Estimate, Outlook
from srnets.history import Array

Status = Literal["already_met", "reached", "out_of_range", "no_growth"]
_STEPS = 300


@dataclass(frozen=True)
class Release:
    """A wait is infinite beyond the supported range; without growth there is none."""

    status: Status
    wait: Estimate | None


NO_GROWTH = Release("no_growth", None)


def for_rate(outlook: Outlook, target: float) -> Release:
    waits = _waits(outlook)
    return _falling_to(waits, outlook.rate(waits), target)


def for_reliability(outlook: Outlook, target: float, mission: float) -> Release:
    waits = _waits(outlook)
    return _falling_to(waits, outlook.rate(waits, mission), -np.log(target) / mission)


def for_least_cost(outlook: Outlook, testing: float, before: float, after: float) -> Release:
    """Testing costs by the unit of time, and each failure that it finds saves `after - before`."""

    def cheapest(waits: Array, found: Array) -> Array:
        return waits[np.argmin(testing * waits - (after - before) * found, axis=-1)]

    def within_range(waits: Array) -> Array:
        # Still falling at the edge: the least cost lies somewhere beyond it.
        return np.where(waits >= outlook.reach, np.inf, waits)

    waits, step = _waits(outlook), 2 * outlook.reach / _STEPS
    rough = float(cheapest(waits, outlook.mean(waits)))
    nearby = np.linspace(max(rough - step, 0), min(rough + step, outlook.reach), _STEPS)
    best = within_range(cheapest(nearby, outlook.mean(nearby)[None]))
    paths = outlook.paths(waits)
    samples = None if paths is None else within_range(cheapest(waits, paths))[:, None]
    return _release(outlook.band(best, samples).at(0))


def _waits(outlook: Outlook) -> Array:
    return outlook.reach * np.linspace(0, 1, _STEPS + 1) ** 2


def _falling_to(waits: Array, band: Band, limit: float) -> Release:
    if band.upper[0] > limit:
        # A dip in the upper bound that does not last would promise too much.
        band = band._replace(upper=np.maximum.accumulate(band.upper[::-1])[::-1])
    return _release(Estimate(*(_first_crossing(waits, curve, limit) for curve in band)))


def _first_crossing(waits: Array, curve: Array, limit: float) -> float:
    if np.isnan(curve).any():
        return np.nan
    met = np.flatnonzero(curve <= limit)
    if not len(met):
        return np.inf
    pair = [met[0], max(met[0] - 1, 0)]
    return float(np.interp(np.log(limit), np.log(np.maximum(curve[pair], 1e-300)), waits[pair]))


def _release(wait: Estimate) -> Release:
    if wait.value == 0:
        return Release("already_met", wait)
    return Release("reached" if np.isfinite(wait.value) else "out_of_range", wait)
