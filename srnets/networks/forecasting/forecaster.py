"""This module holds the forecaster that trains a `ForecastModule` on each history, and returns its fits.

A fit holds the result of training on one history, and makes the forecasts. A recipe says how to build the
network. A restart is one of several copies of the network that train from different starting weights, called
starts. Pooled weights are starts that were trained beforehand on many other histories.
"""

import json
import logging
from collections.abc import Mapping, Sequence
from copy import deepcopy
from functools import cached_property
from typing import Any

import numpy as np
import torch
from torch import Tensor

from srnets.datamodules.batch import Batch
from srnets.datamodules.examples import PAST_STEPS
from srnets.errors import FitError, require
from srnets.forecaster import Fit, Forecaster, Hindsight, Progress
from srnets.history import FailureHistory
from srnets.networks.forecasting.fits import PathFit, UnitsFit
from srnets.networks.forecasting.inference import Prediction, predict
from srnets.networks.forecasting.pooling import trained_on_simulations
from srnets.networks.forecasting.recipe import Recipe
from srnets.networks.forecasting.sampled_fit import SampledFit
from srnets.networks.forecasting.starts import starts_of
from srnets.networks.forecasting.weights import stacked
from srnets.networks.module import ForecastModule
from srnets.networks.nn_srgm import GrowthUnits
from srnets.networks.paper_scale import PaperScaleModule
from srnets.networks.span_adapter import SpanAdapter
from srnets.training.checkpoints import RecordRun, digest_of, require_same_run
from srnets.training.per_origin import Observed, PerOriginTraining, Trained
from srnets.training.trainer import has_observers, torch_for_small_networks

_DIVERGED = "training diverged; lower learning_rate."
_UNTRAINED = "The Trainer's settings left networks untrained, so those forecast as they started."


class ModuleForecaster(Forecaster):
    """This forecaster trains a network from its recipe, with the training keys of `TrainingSettings`."""

    observing = True
    """The user's loggers and checkpoints follow the longest history of each call, unless this is False."""
    ckpt_path: str | None = None
    """Training on the longest history resumes from this checkpoint. Set it with `resume_from`."""

    def __init__(
        self, recipe: Recipe, training: Mapping[str, Any], fixed_scale: tuple[float, float] | None = None
    ) -> None:
        self.recipe, self._given = recipe, dict(training)
        self.network = network = recipe.build_any(training)
        if fixed_scale and isinstance(network, PaperScaleModule):
            network.fixed_scale = fixed_scale
        has_forward = type(network).forward is not ForecastModule.forward
        require(has_forward, f"{type(network).__name__} has no forward(batch) method; write one.")
        for warning in network.bypassed_settings():
            logging.getLogger("srnets").warning(warning)
        simulated = bool(network.settings.simulated_campaigns)
        # Every form of rnn_ed can train on simulations, even one that cannot be pooled, because its examples
        # have the same shape for all histories.
        can_simulate = network.poolable or recipe.architecture == "rnn_ed"
        require(can_simulate or not simulated, f"{recipe.architecture} cannot start from simulated data.")
        reads_covariates = not isinstance(network, PaperScaleModule | SpanAdapter)
        require(
            reads_covariates or not network.settings.covariates, f"{recipe.architecture} reads no covariates."
        )
        self.reference, self.starts = (
            network.reference,
            starts_of(recipe, network, self._given, self.blueprint),
        )
        adapting = self.starts.trained or simulated
        network.change_settings(start="pooled" if adapting else network.untrained_start)
        self.training = PerOriginTraining(network, self.starts.weights, adapting)
        recipe.register()

    @property
    def blueprint(self) -> dict[str, Any]:
        """Return a description of the network and its inputs, which pooled weights must match."""
        network, described = self.network, {"architecture": self.recipe.architecture, **self.recipe.design}
        if hasattr(network, "window"):
            described["window"] = network.window
        if self._has_standard_inputs:
            inputs = {"max_steps": network.settings.max_steps, "covariates": network.settings.covariates}
            described |= {key: value for key, value in inputs.items() if value}
        return json.loads(json.dumps(described, default=str))

    @property
    def _has_standard_inputs(self) -> bool:
        return type(self.network).forecast_example is ForecastModule.forecast_example

    @cached_property
    def gives_distribution(self) -> bool:
        """Return whether the network gives a distribution, as far as a trial on a tiny history shows."""
        example = self.network.forecast_example(FailureHistory.from_counts([1, 2, 3, 4], [4, 3, 2, 1]))
        try:
            with torch.no_grad(), torch.random.fork_rng(devices=[]), torch_for_small_networks():
                return not isinstance(deepcopy(self.network).eval()(Batch.of(example)), Tensor)
        except Exception:
            # The trial may fail only because the network needs covariates, so the error is ignored. A real
            # fault shows as soon as the network trains.
            return False

    def with_hindsight(self, whole: FailureHistory) -> Hindsight:
        if "values" not in self.recipe.design or not isinstance(self.network, PaperScaleModule):
            return super().with_hindsight(whole)
        recipe = Recipe.of_class(type(self.network), {**self.recipe.design, "values": "cumulative"})
        training = self._given | {"validation_share": 0.0, "weights": None, "simulated_campaigns": 0}
        published = ModuleForecaster(recipe, training, (float(whole.times[-1]), float(whole.failures)))
        published.name, saw = self.name, "the final time and count, which scale its values"
        if self.recipe.architecture != "rnn_ed":
            return Hindsight(published, saw)
        return Hindsight(published, f"{saw}; its end point is forecast from the row before it", True)

    def resume_from(self, ckpt_path: str, history: FailureHistory) -> None:
        """Resume the training on this history from a checkpoint, which must be of the same run."""
        require_same_run(ckpt_path, self._identity(history))
        self.ckpt_path = ckpt_path

    @torch_for_small_networks()
    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        settings, observed = self.network.settings, None
        if settings.simulated_campaigns and not self.starts.trained:
            self.starts = trained_on_simulations(self.network, self.starts)
            self.training.starts = self.starts.weights
        if self.observing and (self.ckpt_path or has_observers(settings.trainer)):
            longest = max(range(len(histories)), key=lambda index: len(histories[index]))
            observed = Observed(longest, [RecordRun(self._identity(histories[longest]))], self.ckpt_path)
        trained = self.training.train(histories, progress, observed)
        if self.recipe.architecture == "nn_srgm":
            return [self._units_fit(*each) for each in zip(histories, trained, strict=True)]
        predictions = predict(self.network, histories, [each.weights for each in trained])
        return [self._weights_fit(*each) for each in zip(histories, trained, predictions, strict=True)]

    def _weights_fit(
        self, history: FailureHistory, trained: Trained, prediction: Prediction
    ) -> Fit | FitError:
        network, settings, record = self.network, self.network.settings, self._record(history, trained)
        max_steps = settings.max_steps
        if isinstance(network, PaperScaleModule) and not network.poolable:
            max_steps = max_steps or network.DEFAULT_MAX_STEPS
        elif self._has_standard_inputs and not max_steps and len(history) > PAST_STEPS:
            record["remarks"] += (
                f"The network reads the history merged into {PAST_STEPS} steps (max_steps).",
            )
        weights = {name: values.numpy() for name, values in stacked(trained.weights).items()}
        described = (
            self.recipe.architecture,
            self.recipe.design,
            max_steps,
            getattr(network, "fixed_scale", None),
        )
        record |= {"seed": settings.seed, "covariates": settings.covariates and tuple(settings.covariates)}
        finite = np.isfinite(prediction.totals)
        if not prediction.sampled:
            fit = PathFit(history, *described, weights, prediction.horizons, prediction.totals, **record)
            return fit if finite.any() else FitError(_DIVERGED)
        samples = prediction.totals[finite.all(axis=1)]
        if not len(samples):
            return FitError(_DIVERGED)
        return SampledFit(history, *described, weights, prediction.horizons, samples, **record)

    def _units_fit(self, history: FailureHistory, trained: Trained) -> Fit | FitError:
        """Return the curve of the best restart. An average of restarts could not be read as one curve."""
        network = self.network
        assert isinstance(network, GrowthUnits)
        network.load_state_dict(trained.weights[np.nan_to_num(trained.scores, nan=np.inf).argmin()])
        a, b, c = network.curve_parameters().detach().double().numpy()
        if not np.isfinite(a).all():
            return FitError(_DIVERGED)
        max_steps = network.settings.max_steps or network.DEFAULT_MAX_STEPS
        curve = (network.units, a * history.failures, b / history.end, c)
        return UnitsFit(history, *curve, max_steps, **self._record(history, trained))

    def _record(self, history: FailureHistory, trained: Trained) -> dict[str, Any]:
        """Return the fields in which a fit records its training."""
        remarks = self.starts.remarks + (() if "train" in trained.loss_curves else (_UNTRAINED,))
        settings = self.network.settings
        if missing := [name for name in settings.covariates or () if name not in history.covariates]:
            remarks += (
                f"The history has no covariate {', '.join(missing)}, so the network got zeros for it.",
            )
        if settings.validation_share and "train" in trained.loss_curves and not trained.validated:
            remarks += (
                "There was no validation loss, so the last epoch was kept; log one as loss/validation.",
            )
        return {
            "losses": trained.loss_curves,
            "kept_epochs": tuple(trained.kept_epochs),
            "start": self.starts.description,
            "remarks": remarks,
        }

    def _identity(self, history: FailureHistory) -> dict[str, Any]:
        """Return what a checkpoint must share with this run. The length of training may differ."""
        settings = self.network.settings
        keys = ("learning_rate", "weight_decay", "optimizer", "scheduler", "loss", "weights", "adapt")
        training = {f"model.{key}": getattr(settings, key) for key in keys}
        return {"model": self.blueprint, "seed": settings.seed, "data": digest_of([history])} | training
