"""This module defines the model `gmdh`, Ivakhnenko's group method of data handling (GMDH).

The model turns a failure history into a series, either of the times between failures or of the failure rates
in intervals. It forecasts the next value of the series from the last few values (the lags), with a network
that is grown layer by layer. Each unit of a layer is a quadratic function of two outputs of the layer below,
and only the units with the least validation error are kept.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from srnets.errors import require_whole
from srnets.history import Array
from srnets.series.parts.autoregression import Examples, LaggedForecaster, LaggedPredictor, scaled, scaler
from srnets.series.parts.even_series import EvenSeries
from srnets.series.parts.settings import require_positive

# A unit with the inputs u and v has the terms 1, u, v, uv, u^2 and v^2.
_TERMS_PER_UNIT = 6


class Wiring(NamedTuple):
    """A Wiring is the structure of a network, without its coefficients.

    Attributes:
        lags: The number of past values that the network reads.
        pairs: For each layer, an array [unit, 2] with the indices of the two inputs that each unit reads.
    """

    lags: int
    pairs: tuple[Array, ...]


@dataclass(frozen=True, eq=False)
class GmdhPredictor(LaggedPredictor):
    """A GmdhPredictor is a fitted network of quadratic units.

    A unit with the inputs u and v returns a weighted sum of (1, u, v, uv, u^2, v^2). Every unit estimates the
    next value of the series. The last layer has one unit, whose estimate is the forecast.

    Attributes:
        pairs: For each layer, an array [unit, 2] with the indices of the two inputs that each unit reads.
        coefficients: For each layer, an array [unit, 6] with the weights of each unit's sum.
        output_range: The smallest and the largest target in training. A layer's outputs are scaled from this
            range to [-1, 1] before the next layer reads them.
    """

    pairs: tuple[Array, ...]
    coefficients: tuple[Array, ...]
    output_range: Array

    def predict(self, inputs: Array) -> Array:
        for pairs, coefficients in zip(self.pairs, self.coefficients, strict=True):
            outputs = _outputs(_terms(inputs, pairs), coefficients)
            inputs = scaled(outputs, self.output_range)
        return outputs[:, 0]

    def row_predictor(self) -> Callable[[list[float]], float]:
        scale = scaler(*self.output_range.tolist())
        layers = [
            list(zip(pairs.tolist(), coefficients.tolist(), strict=True))
            for pairs, coefficients in zip(self.pairs, self.coefficients, strict=True)
        ]

        def predict(row: list[float]) -> float:
            for units in layers:
                outputs = []
                for (first, second), (a, b, c, d, e, f) in units:
                    u, v = row[first], row[second]
                    outputs.append(a + u * b + v * c + u * v * d + u * u * e + v * v * f)
                row = [scale(output) for output in outputs]
            return outputs[0]

        return predict

    def summary(self) -> dict[str, Any]:
        return {"lags": self.lags, "units_by_layer": [len(pairs) for pairs in self.pairs]}


@dataclass
class Gmdh(LaggedForecaster[Wiring]):
    """Gmdh is the forecaster that grows and fits the network. Its defaults are in conf/model/gmdh.yaml.

    Attributes:
        max_layers: The largest number of layers.
        width: The number of units that each layer keeps and passes on to the next.
        ridge: The strength of the penalty on a unit's squared coefficients.
    """

    max_layers: int
    width: int
    ridge: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("max_layers", self.max_layers)
        require_whole("width", self.width, 2)
        require_positive("ridge", self.ridge)

    def choose(self, series: EvenSeries) -> Wiring:
        """Return the network's structure, found by adding layers for as long as the validation error falls.

        The units are fitted to the earlier part of the series, and validated on the later part. A layer's
        error is the error of its best unit.
        """
        lags = self.lags_for(len(series))
        # An example's inputs are the lags and, with `trend`, its position in the series, each scaled to
        # [-1, 1]. Its target is the next value, divided by the series' mean (`examples.scale`).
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
            # Round the errors, so that floating-point noise cannot break a tie between two units. Otherwise
            # the same history could give one network when measured in hours, and another in days.
            errors = np.mean((outputs[validation] - targets[validation, None]) ** 2, axis=0).round(9)
            if errors.min() >= least_error:
                break
            best_units = np.argsort(errors, kind="stable")[: self.width]
            layers.append(pairs[best_units])
            inputs, least_error = scaled(outputs[:, best_units], _range(targets)), errors.min()
        # The last layer keeps only its best unit, whose output is the forecast.
        return Wiring(lags, (*layers[:-1], layers[-1][:1]))

    def estimate(self, series: EvenSeries, form: Wiring) -> GmdhPredictor:
        """Return the network with the structure `form`, with its coefficients fitted to the whole series."""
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
        """Return the coefficients [unit, term] by ridge regression. The constant term has no penalty."""
        penalty = self.ridge * np.diag(np.arange(_TERMS_PER_UNIT) > 0)
        # In the subscripts, e is the example, u is the unit, and s and t are terms.
        normal_matrices = np.einsum("eus,eut->ust", terms, terms) + penalty
        return np.linalg.solve(normal_matrices, np.einsum("eut,e->ut", terms, targets)[..., None])[..., 0]


def _terms(inputs: Array, pairs: Array) -> Array:
    """Return the terms of each unit's quadratic, with the shape [example, unit, term]."""
    u, v = inputs[:, pairs[:, 0]], inputs[:, pairs[:, 1]]
    return np.stack([np.ones_like(u), u, v, u * v, u * u, v * v], axis=-1)


def _outputs(terms: Array, coefficients: Array) -> Array:
    """Return the units' outputs, with the shape [example, unit]."""
    return (terms * coefficients).sum(axis=-1)


def _range(targets: Array) -> Array:
    """Return the smallest and the largest target, which `scaled` maps to -1 and 1."""
    return np.array([targets.min(), targets.max()])
