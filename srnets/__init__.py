"""Forecast software failures: how many more, when, and how sure that is.

`load` and `read` give a `FailureHistory`. `model` gives a `Forecaster`, whose `fit(history)` gives a `Fit`,
which makes each `Forecast`. `backtest` and `score` judge a model, and `ask` answers questions on a release.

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

# The module of each export. It is imported on first use, so that `import srnets` and `--help` are instant.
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
    from srnets.pretrained.model import shipped_fixing

    return shipped_fixing(history)


# Every fit forecasts open bugs with `auto`'s fixing network, which the core may not import itself.
set_default_fixing(_shipped_fixing)
moved_modules.install()
