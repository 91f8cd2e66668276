"""Errors that a user can mend. Entry points print them without a traceback."""

from collections.abc import Iterable
from numbers import Integral

# What the light install leaves out: each module, and the package that holds it.
NOT_IN_LIGHT_INSTALL = {
    "hydra": "hydra-core",
    "joblib": "joblib",
    "lightning_fabric": "pytorch-lightning",
    "pooch": "pooch",
    "PyEMD": "EMD-signal",
    "pytorch_lightning": "pytorch-lightning",
    "sklearn": "scikit-learn",
    "statsmodels": "statsmodels",
    "tensorboard": "tensorboard",
    "torch": "torch",
}


class SrnetsError(ValueError):
    """A SrnetsError reports bad input. Its message names the place, the cause and the cure.

    Example:
        >>> try:
        ...     srnets.FailureHistory.from_counts([1, 2, 3], [14, 11])
        ... except srnets.SrnetsError as error:
        ...     print(error)
        There are 3 interval ends but 2 counts; give one count for each.
    """


class FitError(SrnetsError):
    """A model cannot forecast from this history. A backtest records it and goes on."""


class Terminated(SystemExit):
    """The process got SIGTERM, as from a cluster's time limit. It exits with the shell's code for that."""

    def __init__(self, code: int = 143) -> None:
        super().__init__(code)


def cause_of(error: Exception) -> str:
    """One line for a table of results; an unexpected error keeps its type."""
    return str(error) if isinstance(error, SrnetsError) else f"{type(error).__name__}: {error}"


def require(condition: object, message: str) -> None:
    if not condition:
        raise SrnetsError(message)


def refuse_if_left_out(error: Exception, needed_by: str) -> None:
    """Explain the error if it comes of a package that the light install lacks."""
    if isinstance(error, ModuleNotFoundError) and (package := NOT_IN_LIGHT_INSTALL.get(error.name or "")):
        raise SrnetsError(
            f"{needed_by} needs {package}, which is not installed. The light install only fetches, inspects "
            "and forecasts; for the rest, run `pip install .` in a clone of srnets."
        ) from None


def require_choice(setting: str, value: object, choices: Iterable[str]) -> None:
    allowed = list(choices)
    require(value in allowed, f"{setting} is {value!r}; choose one of {', '.join(allowed)}.")


def require_whole(setting: str, value: object, least: int = 1) -> None:
    valid = isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least
    require(valid, f"{setting} is {value!r}; give a whole number of {least} or more.")
