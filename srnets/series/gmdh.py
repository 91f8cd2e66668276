"""This module defines the model `gmdh`, Ivakhnenko's group method of data handling (GMDH).

It forecasts the next gap or failure rate from the values before it (the lags), with a network that is grown
layer by layer. Each unit of a layer is a quadratic function of two outputs of the layer below, and only the
units with the least validation error are kept.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from srnets.errors import require_whole
from srnets.history import Array
from srnets.series.parts.autoregression import Examples, LaggedForecaster, LaggedPredictor, scaled
from srnets.series.parts.even_series import EvenSeries
from srnets.series.parts.settings import require_positive

_TERMS = 6


class Wiring(NamedTuple):
    """A Wiring is the structure of a network.

    `pairs` has an array [unit, 2] for each layer, which gives the indices of the two inputs that each unit
    reads.
    """

    lags: int
    pairs: tuple[Array, ...]


@dataclass(frozen=True, eq=False)
class GmdhPredictor(LaggedPredictor):
    """A GmdhPredictor is a fitted network of quadratic units.

    A unit with the inputs u and v multiplies (1, u, v, uv, u^2, v^2) by its six coefficients. `pairs` [unit,
    2] and `coefficients` [unit, 6] have an array for each layer, and the last layer has one unit. Every unit
    estimates the next value of the series. Those estimates are scaled from `output_range` to [-1, 1] before
    the next layer reads them.
    """

    pairs: tuple[Array, ...]
    coefficients: tuple[Array, ...]
    output_range: Array

    def predict(self, inputs: Array) -> Array:
        for pairs, coefficients in zip(self.pairs, self.coefficients, strict=True):
            outputs = _outputs(_terms(inputs, pairs), coefficients)
            inputs = scaled(outputs, self.output_range)
        return outputs[:, 0]

    def summary(self) -> dict[str, Any]:
        return {"lags": self.lags, "units_by_layer": [len(pairs) for pairs in self.pairs]}


@dataclass
class Gmdh(LaggedForecaster[Wiring]):
    """Gmdh is the forecaster of conf/model/gmdh.yaml, which lists its settings."""

    max_layers: int
    width: int
    ridge: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("max_layers", self.max_layers)
        require_whole("width", self.width, 2)
        require_positive("ridge", self.ridge)

    def choose(self, series: EvenSeries) -> Wiring:
        """Grow layers on the earlier examples while the best unit's error on the later ones falls."""
        lags = self.lags_for(len(series))
        examples = Examples.of(series, lags, self.trend)
        training, validation = examples.split(self.validation_share)
        inputs, targets = examples.inputs, examples.targets
        layers: list[Array] = []
        least_error = np.inf
        while len(layers) < self.max_layers and inputs.shape[1] > 1:
            pairs = np.array(list(combinations(range(inputs.shape[1]), 2)))
            terms = _terms(inputs, pairs)
            coefficients = self._regress(terms[training], targets[training])
            outputs = _outputs(terms, coefficients)
            # The errors are rounded, so that a tie is settled the same way in every unit of time.
            errors = np.mean((outputs[validation] - targets[validation, None]) ** 2, axis=0).round(9)
            if errors.min() >= least_error:
                break
            kept = np.argsort(errors, kind="stable")[: self.width]
            layers.append(pairs[kept])
            inputs, least_error = scaled(outputs[:, kept], _range(targets)), errors.min()
        return Wiring(lags, (*layers[:-1], layers[-1][:1]))

    def estimate(self, series: EvenSeries, form: Wiring) -> GmdhPredictor:
        examples = Examples.of(series, form.lags, self.trend)
        inputs, targets, coefficients = examples.inputs, examples.targets, []
        for pairs in form.pairs:
            terms = _terms(inputs, pairs)
            coefficients.append(self._regress(terms, targets))
            inputs = scaled(_outputs(terms, coefficients[-1]), _range(targets))
        return GmdhPredictor(
            form.lags, examples.input_range, examples.scale, form.pairs, tuple(coefficients), _range(targets)
        )

    def _regress(self, terms: Array, targets: Array) -> Array:
        """Return each unit's coefficients by ridge regression. The constant term has no penalty."""
        penalty = self.ridge * np.diag(np.arange(_TERMS) > 0)
        products = np.einsum("eus,eut->ust", terms, terms) + penalty
        return np.linalg.solve(products, np.einsum("eut,e->ut", terms, targets)[..., None])[..., 0]


def _terms(inputs: Array, pairs: Array) -> Array:
    """Return the terms of each unit's quadratic, with the shape [example, unit, term]."""
    u, v = inputs[:, pairs[:, 0]], inputs[:, pairs[:, 1]]
    return np.stack([np.ones_like(u), u, v, u * v, u * u, v * v], axis=-1)


def _outputs(terms: Array, coefficients: Array) -> Array:
    """Return the units' outputs, with the shape [example, unit]."""
    return (terms * coefficients).sum(axis=-1)


def _range(targets: Array) -> Array:
    return np.array([targets.min(), targets.max()])
