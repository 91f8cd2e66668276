"""This module holds the errors that a user can correct. The commands print them without a traceback."""

from collections.abc import Iterable
from numbers import Integral

# The light install (requirements-light.txt) leaves these out. Each module's name maps to its package's.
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
    """This is raised when a model cannot forecast from a history. A backtest records it and goes on."""


class Terminated(SystemExit):
    """This is raised on SIGTERM, as at a cluster's time limit. The exit code is the shell's 128 + 15."""

    def __init__(self, code: int = 143) -> None:
        super().__init__(code)


def cause_of(error: Exception) -> str:
    """Return an error's message for a table of results. An unexpected error is prefixed with its type."""
    return str(error) if isinstance(error, SrnetsError) else f"{type(error).__name__}: {error}"


def require(condition: object, message: str) -> None:
    """Raise `SrnetsError` with the message unless the condition is true."""
    if not condition:
        raise SrnetsError(message)


def refuse_if_left_out(error: Exception, needed_by: str) -> None:
    """Raise an `SrnetsError` that explains the error, if its cause is a package that the light install lacks.

    `needed_by` names the feature, and begins the message.
    """
    if isinstance(error, ModuleNotFoundError) and (package := NOT_IN_LIGHT_INSTALL.get(error.name or "")):
        raise SrnetsError(
            f"{needed_by} needs {package}, which is not installed. The light install only fetches, inspects "
            "and forecasts; for the rest, run `pip install .` in a clone of srnets."
        ) from None


def require_choice(setting: str, value: object, choices: Iterable[str]) -> None:
    """Raise `SrnetsError` unless the setting's value is one of the choices."""
    allowed = list(choices)
    require(value in allowed, f"{setting} is {value!r}; choose one of {', '.join(allowed)}.")


def require_whole(setting: str, value: object, least: int = 1) -> None:
    """Raise `SrnetsError` unless the setting's value is an integer of at least `least`."""
    valid = isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least
    require(valid, f"{setting} is {value!r}; give a whole number of {least} or more.")
