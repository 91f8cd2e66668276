"""The forecaster behind rnn_ed, ffn, jordan and elman."""

from collections.abc import Sequence
from copy import copy
from dataclasses import fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from srnets.datamodules.campaigns import simulate
from srnets.errors import FitError, require, require_choice, require_whole
from srnets.fitting.binning import binned
from srnets.forecaster import Fit, Forecaster, Hindsight, Progress
from srnets.history import FailureHistory
from srnets.networks.fits import PathFit
from srnets.networks.inference import ARCHITECTURES, scaled_paths, unscaled_paths
from srnets.networks.network import PathNetwork
from srnets.networks.training import Training, Weights

_SIMULATED_EPOCHS = 120


class NetworkForecaster(Forecaster):
    """Takes the keys of `Training`; the remaining ones are the architecture's."""

    def __init__(
        self, architecture: str, max_steps: int, simulated_campaigns: int = 0, **settings: Any
    ) -> None:
        require_choice("architecture", architecture, ARCHITECTURES)
        require_whole("max_steps", max_steps, 3)
        require_whole("simulated_campaigns", simulated_campaigns, 0)
        require(
            architecture == "rnn_ed" or not simulated_campaigns, "only rnn_ed starts from simulated data."
        )
        shared = {
            field.name: settings.pop(field.name) for field in fields(Training) if field.name in settings
        }
        self.training = Training(**shared)
        self.architecture, self.design = architecture, settings
        self.max_steps, self.simulated_campaigns = max_steps, simulated_campaigns
        self.fixed_scale: tuple[float, float] | None = None
        self.initial_weights = self.training.initial_weights(self._build)

    def with_hindsight(self, whole: FailureHistory) -> Hindsight:
        published = copy(self)
        published.design = self.design | {"values": "cumulative"}
        published.fixed_scale = (float(whole.times[-1]), float(whole.failures))
        published.initial_weights = self.training.initial_weights(published._build)
        published.simulated_campaigns = 0
        vars(published).pop("_simulated_weights", None)
        saw = "the final time and count, which scale its values"
        if self.architecture != "rnn_ed":
            return Hindsight(published, saw)
        return Hindsight(published, f"{saw}; its end point is forecast from the row before it", True)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        shortened = [binned(history, self.max_steps) for history in histories]
        start, training = self.initial_weights, self.training
        if self.simulated_campaigns:
            start, training = self._simulated_weights, replace(training, pretrain_epochs=0)
        fits: dict[int, Fit | FitError] = {}
        for chunk in training.side_by_side(self._build, start, shortened, progress, self.fixed_scale):
            times, paths = scaled_paths(chunk.network, chunk.steps)
            for number, place in enumerate(chunk.places):
                rows, weights, losses = chunk.origin(number)
                history = histories[place]
                unscaled = unscaled_paths(history, self.fixed_scale, times[rows], paths[rows])
                setup = (self.architecture, self.design, self.max_steps, self.fixed_scale)
                fits[place] = PathFit(history, *setup, weights, losses, *unscaled)
                if np.isnan(paths[rows]).all():
                    fits[place] = FitError("training diverged; lower learning_rate.")
        return [fits[place] for place in range(len(histories))]

    @property
    def _build(self) -> partial[PathNetwork]:
        return partial(ARCHITECTURES[self.architecture], **self.design)

    @cached_property
    def _simulated_weights(self) -> Weights:
        rng = np.random.default_rng(self.training.seed)
        campaigns = [binned(simulate(rng), self.max_steps) for _ in range(self.simulated_campaigns)]
        training = replace(self.training, epochs=_SIMULATED_EPOCHS, learning_rate=0.02, weight_decay=0.0)
        return training.pooled(self._build, self.initial_weights, campaigns)
