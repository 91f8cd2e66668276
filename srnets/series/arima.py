"""This module defines the model `arima`, which fits ARIMA(p, d, q) to a failure history.

The time series that is modelled is either the gaps (the times between failures) or the failure rates in
successive intervals. The base class, `SeriesForecaster`, makes that series from the history, as an
`EvenSeries` (one with evenly spaced steps). It then calls `choose` to select the order (p, d, q), which it
calls the "form", and `estimate` to fit the coefficients.

The number of differences d is chosen by the KPSS test of stationarity. The numbers of autoregressive (AR)
terms p and moving-average (MA) terms q are chosen by AICc, the small-sample form of Akaike's information
criterion. The coefficients are estimated by maximum likelihood.
"""

import warnings
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy.optimize import fmin_l_bfgs_b
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.stattools import kpss

from srnets.errors import FitError, require, require_whole
from srnets.history import Array
from srnets.series.parts.base import SeriesForecaster
from srnets.series.parts.even_series import EvenSeries, is_constant
from srnets.series.parts.fit import Predictor

Order = tuple[int, int, int]

# To avoid overfitting, p + q is at most the length of the series divided by this hand-set number.
_VALUES_PER_COEFFICIENT = 6
# This is the 5% critical value of the KPSS statistic for stationarity around a constant level.
_KPSS_AT_5_PER_CENT = 0.463
# These are statsmodels' defaults for the step of a finite difference and for the optimiser's iterations.
_GRADIENT_STEP, _MOST_ITERATIONS = 1e-5, 50


@dataclass(frozen=True, eq=False)
class ArimaPredictor(Predictor):
    """An ArimaPredictor is an ARIMA model fitted to (series - centre) / scale.

    `coefficients` holds the AR terms, and then the MA terms.
    """

    order: Order
    coefficients: Array
    centre: float
    scale: float

    def forecast(self, series: EvenSeries, ahead: int) -> Array:
        return self.continued(series.values, ahead)

    def continued(self, values: Array, ahead: int) -> Array:
        """Return the next `ahead` values that the model forecasts to follow `values`."""
        differences = self.order[1]
        standardised = (values - self.centre) / self.scale
        forecasts = np.zeros(ahead)
        if len(self.coefficients):
            # The Kalman filter forecasts missing values, at far less cost than statsmodels' results object.
            padded = np.concatenate([standardised, np.full(ahead, np.nan)])
            with warnings.catch_warnings(action="ignore"):
                filtered = _arma(padded, self.order).filter(self.coefficients, return_ssm=True)
            forecasts = filtered.forecasts[0, len(values) - differences :]
        # The forecasts are of the differenced series. Each cumulative sum undoes one differencing.
        for difference_order in reversed(range(differences)):
            forecasts = np.diff(standardised, difference_order)[-1] + np.cumsum(forecasts)
        return self.centre + self.scale * forecasts

    def summary(self) -> dict[str, Any]:
        ar, ma = np.split(self.coefficients, [self.order[0]])
        mean = {} if self.order[1] else {"mean": self.centre}
        return {"order": list(self.order), "ar": ar.tolist(), "ma": ma.tolist(), **mean}


@dataclass
class Arima(SeriesForecaster[Order]):
    """Arima is the model that chooses an ARIMA order, up to (`max_p`, `max_d`, `max_q`), and fits it.

    conf/model/arima.yaml describes its other settings.
    """

    max_p: int
    max_d: int
    max_q: int

    def __post_init__(self) -> None:
        super().__post_init__()
        require_orders(self.max_p, self.max_d, self.max_q)

    def narrowed_search(self, length: int) -> str | None:
        max_terms = length // _VALUES_PER_COEFFICIENT
        return f"p + q is limited to {max_terms}" if max_terms < self.max_p + self.max_q else None

    def choose(self, series: EvenSeries) -> Order:
        return choose_order(series.values, (self.max_p, self.max_d, self.max_q))

    def estimate(self, series: EvenSeries, form: Order) -> ArimaPredictor:
        return estimate_arima(series.values, form)[0]


def require_orders(max_p: int, max_d: int, max_q: int) -> None:
    """Raise a `SrnetsError` if a limit on the orders is invalid."""
    for setting, value in {"max_p": max_p, "max_d": max_d, "max_q": max_q}.items():
        require_whole(setting, value, 0)
    require(max_d <= 2, f"max_d is {max_d}; give 0, 1 or 2.")


def choose_order(values: Array, max_order: Order) -> Order:
    """Return the order (p, d, q), up to `max_order`, by adding one coefficient at a time while AICc falls.

    d is settled first, by a test, because likelihoods cannot be compared between different values of d.
    """
    differences = 0
    while differences < max_order[1] and _is_nonstationary(np.diff(values, differences)):
        differences += 1

    @cache
    def aicc(order: Order) -> float:
        try:
            _, log_likelihood = estimate_arima(values, order)
        except (FitError, np.linalg.LinAlgError):
            return np.inf
        # The parameters are the coefficients, the variance and, if the series is not differenced, the mean.
        points, parameters = len(values) - differences, order[0] + order[2] + 1 + (differences == 0)
        return -2 * log_likelihood + 2 * parameters * points / (points - parameters - 1)

    best = (0, differences, 0)
    while best[0] + best[2] < len(values) // _VALUES_PER_COEFFICIENT:
        p, _, q = best
        larger_orders = []
        if p < max_order[0]:
            larger_orders.append((p + 1, differences, q))
        if q < max_order[2]:
            larger_orders.append((p, differences, q + 1))
        if (candidate := min([best, *larger_orders], key=aicc)) == best:
            break
        best = candidate
    return best


def estimate_arima(values: Array, order: Order) -> tuple[ArimaPredictor, float]:
    """Fit an ARIMA model of the given order, and return it with its log-likelihood.

    The likelihood is that of the series after it is differenced and scaled to a mean square of 1.
    """
    return _estimated(np.asarray(values, dtype=float).tobytes(), order)


# The result is cached, because the order that is chosen on a series is then estimated on that same series. A
# backtest chooses all its orders before it estimates any, so the cache has to be large.
@lru_cache(maxsize=4096)
def _estimated(value_bytes: bytes, order: Order) -> tuple[ArimaPredictor, float]:
    """Do the work of `estimate_arima`. The floats come as bytes, since an array cannot be a cache key."""
    values = np.frombuffer(value_bytes)
    centre = float(values.mean())
    differenced = np.diff(values - centre, order[1])
    scale = float(np.sqrt(np.mean(differenced**2))) or 1.0
    if order[0] + order[2] == 0:
        white_noise_log_likelihood = -len(differenced) / 2 * (1 + np.log(2 * np.pi))
        return ArimaPredictor(order, np.empty(0), centre, scale), white_noise_log_likelihood
    arma = _arma((values - centre) / scale, order)
    coefficients = _most_likely_coefficients(arma)
    log_likelihood = float(arma.loglike(coefficients))
    if not np.isfinite(log_likelihood):
        raise FitError(f"ARIMA{order} has no finite likelihood on this series; lower max_p and max_q.")
    return ArimaPredictor(order, coefficients, centre, scale), log_likelihood


def _most_likely_coefficients(arma: SARIMAX) -> Array:
    """Return the coefficients that `arma.fit` finds, by the same search with less overhead.

    SciPy's general finite differences and statsmodels' checks of the coefficients cost about as much as the
    Kalman filter does on a short series. The search is over unconstrained values, which statsmodels maps to
    the coefficients of a stationary and invertible model.
    """
    p, _, q = arma.order
    state_space = arma.ssm

    def loss(unconstrained: Array) -> float:
        coefficients = arma.transform_params(unconstrained)
        state_space.transition[:p, 0, 0] = coefficients[:p]
        state_space.selection[1 : q + 1, 0, 0] = coefficients[p:]
        return -state_space.loglike() / arma.nobs

    def loss_and_gradient(point: Array) -> tuple[float, Array]:
        loss_here = loss(point)
        neighbours = point + _GRADIENT_STEP * np.eye(len(point))
        rises = np.array([loss(neighbour) for neighbour in neighbours]) - loss_here
        return loss_here, rises / (neighbours.diagonal() - point)

    start = arma.untransform_params(arma.start_params)
    return arma.transform_params(fmin_l_bfgs_b(loss_and_gradient, start, maxiter=_MOST_ITERATIONS)[0])


def _arma(standardised: Array, order: Order) -> SARIMAX:
    """Return statsmodels' ARMA(p, q) model of the series after d differences."""
    # The optimiser has to search only the coefficients: the caller has subtracted the mean, the differences
    # are taken here, and `concentrate_scale` computes the variance in closed form.
    p, differences, q = order
    return SARIMAX(np.diff(standardised, differences), order=(p, 0, q), trend="n", concentrate_scale=True)


def _is_nonstationary(values: Array) -> bool:
    """Return whether the KPSS test rejects, at 5%, that the values are stationary."""
    if is_constant(values):
        return False
    # The number of lags grows with the square root of the length. The first result of kpss is the statistic.
    return bool(kpss(values, nlags=int(3 * np.sqrt(len(values)) / 13))[0] > _KPSS_AT_5_PER_CENT)
