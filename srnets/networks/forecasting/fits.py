"""This module holds the fits of the networks: what training on one history gave, as plain data.

Forecasting from a fit needs no torch. A restart is one of several copies of the network that trained from
different starting weights. A horizon is a time since the end of the history.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from srnets.fitting.binning import binning_note
from srnets.fitting.polyline import along
from srnets.forecaster import Fit
from srnets.history import Array, FailureHistory
from srnets.networks.references import ACTIVATIONS

if TYPE_CHECKING:
    from srnets.networks.forecasting.inference import Prediction

# Fits that were saved by earlier versions of srnets can hold this remark. It means that their training was
# influenced by later data in a backtest, which `saw_later_origins` reports.
_STOPPED_TOGETHER = "EarlyStopping ended training for all origins at once"


@dataclass(frozen=True, eq=False)
class TrainedFit(Fit):
    """This class is the base of the networks' fits. It records how training went."""

    losses: dict[str, Array] = field(kw_only=True)
    kept_epochs: tuple[int, ...] = field(default=(), kw_only=True)
    """For each restart, this is the epoch whose weights were kept. Epoch 0 means the starting weights."""
    start: str = field(default="", kw_only=True)
    """This says in words where the weights started."""
    remarks: tuple[str, ...] = field(default=(), kw_only=True)

    def summary(self) -> dict[str, Any]:
        kept = {"kept_epochs": list(self.kept_epochs)} if self.kept_epochs else {}
        return kept | ({"start": self.start} if self.start else {})

    @property
    def loss_curves(self) -> dict[str, Array]:
        return self.losses

    @property
    def saw_later_origins(self) -> bool:
        return any(remark.startswith(_STOPPED_TOGETHER) for remark in self.remarks)


@dataclass(frozen=True, eq=False)
class WeightsFit(TrainedFit):
    """This class is the base of the fits that keep their weights, with the restart as the first axis.

    `waits` holds the horizons: the times since the history's end for which the network forecast.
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
        # The import loads torch, which a fit needs only here.
        from srnets.networks.forecasting.inference import predict_from_stored

        training = {"max_steps": self.max_steps, "covariates": self.covariates, "seed": self.seed}
        return predict_from_stored(
            self.architecture, self.design, self.weights, history, training, self.fixed_scale
        )


@dataclass(frozen=True, eq=False)
class PathFit(WeightsFit):
    """This fit is a point forecast. `paths` holds each restart's new failures by each horizon."""

    paths: Array

    def new_failures(self, times: Array) -> Array:
        # As in Wang & Zhang (2018), a restart that forecasts less than the count so far is left out of the
        # mean. Where all restarts do, no further failures are forecast.
        kept = self.paths >= 0
        mean = np.where(kept, self.paths, 0).sum(axis=0) / np.maximum(kept.sum(axis=0), 1)
        horizons, path = np.append(0, self.waits), np.maximum.accumulate(np.append(0, mean))
        return along(times - self.history.end, horizons, path)

    def summary(self) -> dict[str, Any]:
        dropped = int((~(self.paths[:, 0] >= 0)).sum())
        return {"restarts": len(self.paths), "restarts_dropped": dropped} | super().summary()

    @property
    def notes(self) -> tuple[str, ...]:
        held = "Every restart forecast below the count so far at the next step, so the count is held."
        return super().notes + (() if (self.paths[:, 0] >= 0).any() else (held,))

    def updated(self, history: FailureHistory) -> Fit:
        prediction = self._predict(history)
        return replace(self, history=history, waits=prediction.horizons, paths=prediction.totals)


@dataclass(frozen=True, eq=False)
class UnitsFit(TrainedFit):
    """This fit is `nn_srgm`'s curve, m(t) = sum of a f(b t + c), in the history's own time and counts."""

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
