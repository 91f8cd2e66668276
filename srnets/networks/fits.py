"""Trained networks as plain data. Forecasting from one needs no torch."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from srnets.fitting.binning import binning_note
from srnets.fitting.polyline import along
from srnets.forecaster import Fit
from srnets.history import Array, FailureHistory
from srnets.networks.references import ACTIVATIONS

STOPPED_TOGETHER = (
    "EarlyStopping ended training for all origins at once, by their mean loss, so later data had a say in "
    "how long earlier origins trained. Do not report a backtest made so."
)


@dataclass(frozen=True, eq=False)
class _TrainedFit(Fit):
    """`kept_epochs` says after which epoch each restart's weights were kept; 0 is its start."""

    kept_epochs: tuple[int, ...] = field(default=(), kw_only=True)
    remarks: tuple[str, ...] = field(default=(), kw_only=True)

    def summary(self) -> dict[str, Any]:
        return {"kept_epochs": list(self.kept_epochs)} if self.kept_epochs else {}

    @property
    def saw_later_origins(self) -> bool:
        return STOPPED_TOGETHER in self.remarks


@dataclass(frozen=True, eq=False)
class PathFit(_TrainedFit):
    """`paths` holds each restart's new failures after each of the `waits`."""

    architecture: str
    design: Mapping[str, Any]
    max_steps: int | None
    fixed_scale: tuple[float, float] | None
    weights: Mapping[str, Array]
    losses: dict[str, Array]
    waits: Array
    paths: Array

    def new_failures(self, times: Array) -> Array:
        # Restarts below the count so far are dropped; where all are, the count is held.
        kept = self.paths >= 0
        mean = np.where(kept, self.paths, 0).sum(axis=0) / np.maximum(kept.sum(axis=0), 1)
        waits, path = np.append(0, self.waits), np.maximum.accumulate(np.append(0, mean))
        return along(times - self.history.end, waits, path)

    def summary(self) -> dict[str, Any]:
        dropped = int((~(self.paths[:, 0] >= 0)).sum())
        losses = self.losses.get("train", np.empty(0))
        loss = float(losses[-1]) if len(losses) else None
        return {"restarts": len(self.paths), "restarts_dropped": dropped, "loss": loss} | super().summary()

    @property
    def notes(self) -> tuple[str, ...]:
        held = "Every restart forecast below the count so far at the next step, so the count is held."
        merged = binning_note(self.history, self.max_steps) if self.max_steps else ()
        return self.remarks + merged + (() if (self.paths[:, 0] >= 0).any() else (held,))

    @property
    def loss_curves(self) -> dict[str, Array]:
        return self.losses

    def updated(self, history: FailureHistory) -> Fit:
        from srnets.networks.inference import rerun

        setup = (self.architecture, self.design, self.max_steps, self.fixed_scale)
        waits, paths = rerun(*setup, self.weights, len(self.paths), history)
        return replace(self, history=history, waits=waits, paths=paths)


@dataclass(frozen=True, eq=False)
class UnitsFit(_TrainedFit):
    """The curve m(t) = sum of a f(b t + c) over the units, in the history's own time and counts."""

    units: tuple[str, ...]
    a: Array
    b: Array
    c: Array
    max_steps: int
    losses: dict[str, Array]

    def fitted_counts(self, times: Array) -> Array:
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

    @property
    def loss_curves(self) -> dict[str, Array]:
        return self.losses
