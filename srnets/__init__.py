"""Forecast software failures: how many more there will be, when they will come, and with what uncertainty.

`load` (for a named data set) and `read` (for your own file) return a `FailureHistory`, which is the record of
a project's failures so far. `model` returns a `Forecaster`. Its method `fit(history)` returns a fitted model,
a `Fit`, whose methods return `Forecast` objects.

`backtest` forecasts from past points of a history, and `score` measures the errors of those forecasts. `ask`
answers practical questions, such as when the software will be ready for release.

To learn the code, read forecaster.py first, and then fit.py. docs/architecture.md describes the packages.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from srnets import moved_modules
from srnets.default_fixing import FixingModel, set_default_fixing

if TYPE_CHECKING:
    from srnets.datamodules.named import load
    from srnets.errors import SrnetsError
    from srnets.evaluation.backtest import backtest
    from srnets.evaluation.contract import check_model
    from srnets.evaluation.scoring.scores import score
    from srnets.factory import model
    from srnets.forecast import Forecast
    from srnets.forecaster import Fit, Forecaster, load_fit
    from srnets.history import FailureHistory
    from srnets.networks.module import ForecastModule
    from srnets.readers import read
    from srnets.report.result import ask

__all__ = [
    "FailureHistory",
    "Fit",
    "Forecast",
    "ForecastModule",
    "Forecaster",
    "SrnetsError",
    "ask",
    "backtest",
    "check_model",
    "load",
    "load_fit",
    "model",
    "read",
    "score",
]

# This maps each public name to the module that it comes from. `__getattr__` imports a module only when one of
# its names is first used, so that `import srnets` and the command line's `--help` are fast.
_MODULES = {
    "FailureHistory": "history",
    "Fit": "forecaster",
    "Forecast": "forecast",
    "ForecastModule": "networks.module",
    "Forecaster": "forecaster",
    "SrnetsError": "errors",
    "ask": "report.result",
    "backtest": "evaluation.backtest",
    "check_model": "evaluation.contract",
    "load": "datamodules.named",
    "load_fit": "forecaster",
    "model": "factory",
    "read": "readers",
    "score": "evaluation.scoring.scores",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'srnets' has no attribute {name!r}")
    return resolve_name(f"srnets.{_MODULES[name]}:{name}")


def __dir__() -> list[str]:
    return __all__


def _shipped_fixing(history: "FailureHistory") -> FixingModel:
    """Return the built-in pretrained model of how fast the bugs of a history are closed."""
    from srnets.pretrained.model import shipped_open_bug_simulator

    return shipped_open_bug_simulator(history)


# To forecast open bugs, a `Fit` needs a model of how fast bugs are closed. The default one is a part of the
# pretrained model `auto`. The module that defines `Fit` must not import any model, so the default is
# registered here.
set_default_fixing(_shipped_fixing)
# Keep the import paths of earlier srnets versions working for the modules that have moved.
moved_modules.install()
