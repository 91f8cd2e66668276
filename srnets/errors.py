"""This module holds the errors that a user can correct. The commands print them without a traceback."""

from collections.abc import Iterable
from numbers import Integral

# The light install (requirements-light.txt) is a small set of dependencies that suffices to fetch, inspect
# and forecast. This dict lists what it leaves out, and maps each import name to the name that pip uses.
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
    """A SrnetsError reports bad input. Its message says what is wrong, where, and how to correct it.

    Example:
        >>> try:
        ...     srnets.FailureHistory.from_counts([1, 2, 3], [14, 11])
        ... except srnets.SrnetsError as error:
        ...     print(error)
        There are 3 interval ends but 2 counts; give one count for each.
    """


class FitError(SrnetsError):
    """A FitError says that a model cannot forecast from a failure history.

    A backtest, which fits a model at many past times, records the error for that time and goes on.
    """


class Terminated(SystemExit):
    """Terminated is raised on the signal SIGTERM, which a cluster sends at a job's time limit, for example.

    The exit code follows the shell's convention of 128 plus the signal's number, which is 15.
    """

    def __init__(self, code: int = 143) -> None:
        super().__init__(code)


def cause_of(error: Exception) -> str:
    """Return an error's message for a table of results. An unexpected error is prefixed with its type."""
    return str(error) if isinstance(error, SrnetsError) else f"{type(error).__name__}: {error}"


def require(condition: object, message: str) -> None:
    """Raise `SrnetsError` with the message unless the condition is true."""
    if not condition:
        raise SrnetsError(message)


def explain_missing_package(error: Exception, needed_by: str) -> None:
    """Raise a `SrnetsError` if `error` is the failed import of a package that the light install leaves out.

    The message says how to install the package. It begins with `needed_by`, the name of the feature that
    needs the package. For any other error, this function does nothing.
    """
    if isinstance(error, ModuleNotFoundError) and (package := NOT_IN_LIGHT_INSTALL.get(error.name or "")):
        raise SrnetsError(
            f"{needed_by} needs {package}, which is not installed. The light install only fetches, inspects "
            "and forecasts; to install everything else, run `pip install .` in a clone of srnets."
        ) from None


def require_choice(setting: str, value: object, choices: Iterable[str]) -> None:
    """Raise `SrnetsError` unless the setting's value is one of the choices."""
    allowed = list(choices)
    require(value in allowed, f"{setting} is {value!r}; choose one of {', '.join(allowed)}.")


def require_whole(setting: str, value: object, least: int = 1) -> None:
    """Raise `SrnetsError` unless the setting's value is an integer of at least `least`."""
    valid = isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least
    require(valid, f"{setting} is {value!r}; give a whole number of {least} or more.")
