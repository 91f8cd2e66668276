"""What every model under conf/model promises. A model joins by existing."""

from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
import pytest
from scipy import stats

import srnets
from srnets import Fit, Forecaster
from srnets.conf.catalog import config_names, read_config
from srnets.errors import FitError
from srnets.evaluation.contract import check_model
from srnets.series.last_month import LastMonthFit

# Only what shortens training: the promises hold at any length of it.
QUICK = {"epochs": 12, "pretrain_epochs": 2, "restarts": 2, "trials": 4, "max_iterations": 20}
OF_FAILURE_TIMES_ONLY = ("jelinski_moranda", "geometric")


# tests/series/test_chronos.py checks that model, with smaller weights than its default.
@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in config_names("model") if name != "chronos"])
def test_the_model_keeps_the_contract(name):
    if name in ("srats", "phase_type") and not find_spec("pysrat"):
        pytest.skip("needs pysrat")
    known = read_config("model", name)
    fits = check_model(srnets.model(name, **{key: value for key, value in QUICK.items() if key in known}))
    assert list(fits) == (["events"] if name in OF_FAILURE_TIMES_ONLY else ["grouped", "events"])
    for fit in fits.values():
        assert fit.has_distribution
        # A paper's form with a sigmoid output may hold the count, and then expects no next failure.
        is_held = any("the count is held" in note for note in fit.notes)
        assert np.isfinite(fit.time_of_next(3).point).all() or (is_held and name.endswith("_paper"))


@dataclass(frozen=True, eq=False)
class Line(Fit):
    rate: object

    def new_failures(self, times):
        return self.rate * (times - self.history.end)


class Falling(Line):
    def new_failures(self, times):
        return 9 * self.history.end / times


class InThePast(Line):
    def next_times(self, ranks):
        return ranks * 1.0


class Stuck(Line):
    def updated(self, history):
        return self


class Instant(Line):
    has_distribution = True

    def cdf(self, new, times):
        return stats.poisson.cdf(new, 0.01 + self.new_failures(times))


class NarrowPaths(LastMonthFit):
    def mean_paths(self, times):
        return self.new_failures(times)[None]


class OtherFutures(LastMonthFit):
    def sample_open_bugs(self, times, paths=1000, seed=0):
        return super().sample_open_bugs(times, paths, seed + 1)


class Built(Forecaster):
    """Each fit is made from its history and, wrongly or not, the last one of the call."""

    def __init__(self, make):
        self.make = make

    def _fit_many(self, histories, progress):
        return [self.make(history, histories[-1]) for history in histories]


def without_quiet_time(history, last):
    return Line(history, 1.0) if history.end == history.times[-1] else FitError("it ends in quiet time")


def by_later_fixes(history, last):
    return Line(history, 1 + 1e-5 * last.fixes.times[last.fixes.found <= history.end].sum() / history.end)


def by_other_releases(measure):
    def make(history, last):
        others = last.project.releases if last.project else ()
        return Line(history, 1 + 1e-5 * sum(measure(each) for each in others if each.version == "2.1"))

    return make


FAULTS = {
    "Open bugs match": lambda history, last: OtherFutures(history),
    "The future does not": lambda history, last: Line(history, last.failures / last.end),
    "The future does not change": by_later_fixes,
    "Counts are finite and never fall": lambda history, last: Falling(history, 1.0),
    "Next failures come later": lambda history, last: InThePast(history, 1.0),
    "A wait of zero until the next failure has no probability.*chance of 1%": lambda history, last: Instant(
        history, 1.0
    ),
    "Sample paths agree": lambda history, last: NarrowPaths(history),
    "A saved fit .*fit.rate is of type complex": lambda history, last: Stuck(history, 1j),
    "A fit carries over": lambda history, last: Stuck(history, 1.0),
    "Fitting twice gives the same fit": lambda history, last: Line(history, np.random.default_rng().random()),
    "A history may end in quiet time": without_quiet_time,
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")
@pytest.mark.parametrize("promise", FAULTS)
def test_a_broken_promise_is_named(promise):
    with pytest.raises(srnets.SrnetsError, match=promise):
        check_model(Built(FAULTS[promise]))


@pytest.mark.parametrize(
    "measure",
    [lambda each: each.found.mean(), lambda each: each.fixes.times.mean(), lambda each: each.time or 0],
    ids=["bugs", "fixes", "date"],
)
def test_a_leak_from_another_release_is_found(measure):
    with pytest.raises(srnets.SrnetsError, match="The future does not change"):
        check_model(Built(by_other_releases(measure)))


def test_a_model_must_refuse_a_short_history():
    model = Built(lambda history, last: Line(history, 1.0))
    assert list(check_model(model)) == ["grouped", "events"]
    model._refusal = lambda history: None
    with pytest.raises(srnets.SrnetsError, match="A short history"):
        check_model(model)
