"""This module defines the fits of the neural networks. A fit is the result of training on one history.

A history is the record of one project's failures. A fit makes the forecasts for that history. It holds only
plain data, so it can be saved, and can forecast without torch.

A restart is one of several copies of the network that were trained from different starting weights. A horizon
is a length of time after the end of the history.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from srnets.fitting.binning import binning_note
from srnets.fitting.polyline import piecewise_linear
from srnets.forecaster import Fit
from srnets.history import Array, FailureHistory
from srnets.networks.references import ACTIVATIONS

if TYPE_CHECKING:
    from srnets.networks.forecasting.inference import Prediction

# A backtest trains a network for each of several past times, called forecast origins. Earlier versions of
# srnets could stop training all those networks at once, so a network could be influenced by data from after
# its origin. Such a fit, if it was saved, has a remark that starts with this text. `saw_later_origins` looks
# for that remark.
_STOPPED_TOGETHER = "EarlyStopping ended training for all origins at once"


@dataclass(frozen=True, eq=False)
class TrainedFit(Fit):
    """This class is the base of the networks' fits. It records how training went."""

    losses: dict[str, Array] = field(kw_only=True)
    """These are the losses in each epoch, keyed by the name of the curve, such as "train"."""
    kept_epochs: tuple[int, ...] = field(default=(), kw_only=True)
    """For each restart, this is the epoch whose weights were kept. Epoch 0 means the starting weights."""
    start: str = field(default="", kw_only=True)
    """This describes the starting weights to the user, for example as "random weights"."""
    remarks: tuple[str, ...] = field(default=(), kw_only=True)
    """These are notes for the user about the training."""

    def summary(self) -> dict[str, Any]:
        epoch_summary = {"kept_epochs": list(self.kept_epochs)} if self.kept_epochs else {}
        return epoch_summary | ({"start": self.start} if self.start else {})

    @property
    def loss_curves(self) -> dict[str, Array]:
        return self.losses

    @property
    def saw_later_origins(self) -> bool:
        return any(remark.startswith(_STOPPED_TOGETHER) for remark in self.remarks)


@dataclass(frozen=True, eq=False)
class WeightsFit(TrainedFit):
    """This class is the base of the fits that store their network, so that it can be run on a longer history.

    Attributes:
        architecture: The network's name, such as "rnn_ed", or the import path of its class.
        design: The arguments of the network's constructor.
        max_steps: The most intervals that the network reads, or None for the default. A history with more
            observations is merged into this many intervals, and `notes` tells the user so.
        fixed_scale: The time and the failure count that are scaled to 1 in the network's inputs. It is
            usually None, which means the values at the end of the history.
        weights: The trained weights by name. The first axis of each array is the restart.
        waits: The horizons for which the network made its forecast.
        covariates: The names of the extra inputs, such as test effort, or None for all that the history has.
        seed: The random seed of the training.
    """

    architecture: str
    design: Mapping[str, Any]
    max_steps: int | None
    fixed_scale: tuple[float, float] | None
    weights: Mapping[str, Array]
    waits: Array
    covariates: tuple[str, ...] | None = field(default=None, kw_only=True)
    seed: int = field(default=0, kw_only=True)

    def summary(self) -> dict[str, Any]:
        losses = self.losses.get("train", np.empty(0))
        return {"loss": float(losses[-1]) if len(losses) else None} | super().summary()

    @property
    def notes(self) -> tuple[str, ...]:
        return self.remarks + (binning_note(self.history, self.max_steps) if self.max_steps else ())

    def _predict(self, history: FailureHistory) -> "Prediction":
        """Run the stored network from the end of `history`, without training it further."""
        # This import loads torch, which is slow, and no other method needs torch.
        from srnets.networks.forecasting.inference import predict_from_stored

        training = {"max_steps": self.max_steps, "covariates": self.covariates, "seed": self.seed}
        return predict_from_stored(
            self.architecture, self.design, self.weights, history, training, self.fixed_scale
        )


@dataclass(frozen=True, eq=False)
class PathFit(WeightsFit):
    """A PathFit gives a point forecast, which is the mean of the restarts' forecasts.

    `paths` holds each restart's forecast of the new failures by each horizon, as [restart, horizon].
    """

    paths: Array

    def new_failures(self, times: Array) -> Array:
        # A negative number of new failures is impossible. As in Wang & Zhang (2018), such a forecast is left
        # out of the mean. At a horizon where all forecasts are negative, the count does not rise.
        is_valid = self.paths >= 0
        mean = np.where(is_valid, self.paths, 0).sum(axis=0) / np.maximum(is_valid.sum(axis=0), 1)
        horizons, mean_path = np.append(0, self.waits), np.maximum.accumulate(np.append(0, mean))
        return piecewise_linear(times - self.history.end, horizons, mean_path)

    def summary(self) -> dict[str, Any]:
        # Count the restarts whose forecast at the first horizon is negative or NaN.
        dropped_count = int((~(self.paths[:, 0] >= 0)).sum())
        return {"restarts": len(self.paths), "restarts_dropped": dropped_count} | super().summary()

    @property
    def notes(self) -> tuple[str, ...]:
        all_dropped_note = (
            "Every restart of the network forecast that the cumulative count would fall at the next step. "
            "That is impossible, so the count is held at its current value for that step."
        )
        return super().notes + (() if (self.paths[:, 0] >= 0).any() else (all_dropped_note,))

    def updated(self, history: FailureHistory) -> Fit:
        """Return a fit with the same weights, which forecasts from the end of a longer history."""
        prediction = self._predict(history)
        return replace(self, history=history, waits=prediction.horizons, paths=prediction.totals)


@dataclass(frozen=True, eq=False)
class UnitsFit(TrainedFit):
    """A UnitsFit is the fit of `nn_srgm`, a network with one hidden layer that maps time to failures.

    The expected cumulative failures by time t are m(t), the sum of a * f(b * t + c) over the hidden units.
    Here f is the unit's activation function. Times and counts are as in the history, without scaling.

    Attributes:
        units: The name of each hidden unit's activation function, which is a key of `ACTIVATIONS`.
        a: Each unit's output weight.
        b: Each unit's input weight.
        c: Each unit's bias. Only the logistic activation uses it.
        max_steps: The most intervals used in training. A history with more was merged into this many.
    """

    units: tuple[str, ...]
    a: Array
    b: Array
    c: Array
    max_steps: int

    def fitted_counts(self, times: Array) -> Array:
        """Return m(t) at each of the times."""
        terms = zip(self.units, self.a, self.b, self.c, strict=True)
        return np.sum([a * ACTIVATIONS[unit](b * times, c, np) for unit, a, b, c in terms], axis=0)

    def new_failures(self, times: Array) -> Array:
        return self.fitted_counts(times) - self.fitted_counts(np.array([self.history.end]))

    def summary(self) -> dict[str, Any]:
        terms = zip(self.units, self.a.tolist(), self.b.tolist(), self.c.tolist(), strict=True)
        units = [
            {"unit": unit, "a": a, "b": b} | ({"c": c} if unit == "logistic" else {})
            for unit, a, b, c in terms
        ]
        errors = self.fitted_counts(self.history.times) - self.history.cumulative
        return {"units": units, "mse": float(np.mean(errors**2))} | super().summary()

    @property
    def notes(self) -> tuple[str, ...]:
        return self.remarks + binning_note(self.history, self.max_steps)
