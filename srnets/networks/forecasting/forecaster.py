"""This module holds `ModuleForecaster`, which makes a neural network usable like any other srnets model.

Given failure histories, the forecaster trains the network (a `ForecastModule`) separately on each, and
returns a `Fit` for each. A fit holds the trained weights, and makes the forecasts.

Several copies of the network, called restarts, are trained on each history. Their initial weights are called
starts. The starts are either random or pooled, which means trained beforehand on many other histories.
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
from srnets.training.per_origin import LoggedNetwork, PerOriginTraining, Trained
from srnets.training.trainer import has_observers, torch_for_small_networks

_DIVERGED = "training diverged; lower learning_rate."
_UNTRAINED = (
    "The Trainer's settings left networks untrained, so those networks forecast with their initial weights."
)


class ModuleForecaster(Forecaster):
    """A ModuleForecaster trains one kind of network on each history that it is given.

    Args:
        recipe: The object that builds the network. Its `architecture` is the network's name, and its `design`
            holds the arguments of the network's constructor.
        training: The training settings, whose keys are the fields of `TrainingSettings`.
        fixed_scale: A time and a failure count by which the network divides its data, in place of each
            history's own length and count. Only `with_hindsight` sets it.
    """

    observing = True
    """If True, the user's loggers and checkpoints record one network's training.

    That network is the first restart on the longest of the histories that are fitted together.
    """
    ckpt_path: str | None = None
    """The recorded network resumes its training from this checkpoint. Set it with `resume_from`."""

    def __init__(
        self, recipe: Recipe, training: Mapping[str, Any], fixed_scale: tuple[float, float] | None = None
    ) -> None:
        self.recipe, self._training_settings = recipe, dict(training)
        self.network = network = recipe.build_keeping_rng_state(training)
        if fixed_scale and isinstance(network, PaperScaleModule):
            network.fixed_scale = fixed_scale
        has_forward = type(network).forward is not ForecastModule.forward
        require(has_forward, f"{type(network).__name__} has no forward(batch) method; write one.")
        # A network that overrides a method such as `configure_optimizers` may ignore some of the settings.
        for warning in network.bypassed_settings():
            logging.getLogger("srnets").warning(warning)
        # `simulated_campaigns` is the number of simulated histories to train on before the real one.
        uses_simulations = bool(network.settings.simulated_campaigns)
        # That training needs examples that have the same shape for all histories. A `poolable` network, one
        # that can train on many histories together, has them. So does `rnn_ed`, whatever its settings.
        can_simulate = network.poolable or recipe.architecture == "rnn_ed"
        require(
            can_simulate or not uses_simulations,
            f"{recipe.architecture} cannot start from simulated data; set simulated_campaigns=0.",
        )
        # Covariates are further measures of each interval of a history, such as the hours of testing. The
        # networks from papers (`PaperScaleModule`) and users' wrapped modules (`SpanAdapter`) have no inputs
        # for them.
        reads_covariates = not isinstance(network, PaperScaleModule | SpanAdapter)
        require(
            reads_covariates or not network.settings.covariates,
            f"{recipe.architecture} reads no covariates; leave the setting covariates unset.",
        )
        # This names the simple model, if any, whose forecasts equal those of the untrained network.
        self.reference = network.reference
        self.starts = starts_of(recipe, network, self._training_settings, self.blueprint)
        is_fine_tuning = self.starts.trained or uses_simulations
        # The defaults of the training settings depend on whether the initial weights are pooled, are random,
        # or imitate the `reference` model.
        network.change_settings(start="pooled" if is_fine_tuning else network.untrained_start)
        self.training = PerOriginTraining(network, self.starts.weights, is_fine_tuning)
        # A saved model may not name code to import, so loading one looks among the registered recipes.
        recipe.register()

    @property
    def blueprint(self) -> dict[str, Any]:
        """Return a description of the network and its inputs, which pooled weights must match."""
        network, description = self.network, {"architecture": self.recipe.architecture, **self.recipe.design}
        if hasattr(network, "window"):
            description["window"] = network.window
        if self._has_standard_inputs:
            input_settings = {
                "max_steps": network.settings.max_steps,
                "covariates": network.settings.covariates,
            }
            description |= {key: value for key, value in input_settings.items() if value}
        return json.loads(json.dumps(description, default=str))

    @property
    def _has_standard_inputs(self) -> bool:
        """Return whether the network uses the base class's inputs, and does not build its own."""
        return type(self.network).forecast_example is ForecastModule.forecast_example

    @cached_property
    def gives_distribution(self) -> bool:
        """Return whether the network forecasts a distribution, found by calling it on a tiny history."""
        example = self.network.forecast_example(FailureHistory.from_counts([1, 2, 3, 4], [4, 3, 2, 1]))
        try:
            with torch.no_grad(), torch.random.fork_rng(devices=[]), torch_for_small_networks():
                return not isinstance(deepcopy(self.network).eval()(Batch.of(example)), Tensor)
        except Exception:
            # The call may fail merely because the tiny history lacks covariates that the network needs. So
            # the error is ignored here. If the network really has a bug, training will raise the error again.
            return False

    def with_hindsight(self, whole: FailureHistory) -> Hindsight:
        """Return the model as its paper ran it, with a description of the future data that it uses.

        For a network from a paper, the returned model divides times and counts by their final values in the
        `whole` data set, which nobody knows when a forecast is made. It trains on cumulative counts, from
        random weights and without validation. Networks that have no such variant are returned unchanged.
        Only the evaluation with `protocol=as_published` calls this method.
        """
        # A network's argument `values` chooses what it trains on, such as increments or cumulative counts.
        if "values" not in self.recipe.design or not isinstance(self.network, PaperScaleModule):
            return super().with_hindsight(whole)
        recipe = Recipe.of_class(type(self.network), {**self.recipe.design, "values": "cumulative"})
        training = self._training_settings | {
            "validation_share": 0.0,
            "weights": None,
            "simulated_campaigns": 0,
        }
        published_model = ModuleForecaster(recipe, training, (float(whole.times[-1]), float(whole.failures)))
        published_model.name, future_data_seen = self.name, "the final time and count, which scale its values"
        if self.recipe.architecture != "rnn_ed":
            return Hindsight(published_model, future_data_seen)
        # As in the paper of `rnn_ed`, the data set's final count is forecast only from the observation just
        # before it, and not from every earlier time.
        description = f"{future_data_seen}; its end point is forecast from the row before it"
        return Hindsight(published_model, description, end_from_last_origin_only=True)

    def resume_from(self, ckpt_path: str, history: FailureHistory) -> None:
        """Resume training on this history from a checkpoint, which must have the same data and settings."""
        require_same_run(ckpt_path, self._identity(history))
        self.ckpt_path = ckpt_path

    @torch_for_small_networks()
    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        settings, logged_network = self.network.settings, None
        if settings.simulated_campaigns and not self.starts.trained:
            self.starts = trained_on_simulations(self.network, self.starts)
            self.training.starts = self.starts.weights
        if self.observing and (self.ckpt_path or has_observers(settings.trainer)):
            longest = max(range(len(histories)), key=lambda index: len(histories[index]))
            # `RecordRun` stores the identity in each checkpoint, so that `resume_from` can check it.
            logged_network = LoggedNetwork(
                longest, [RecordRun(self._identity(histories[longest]))], self.ckpt_path
            )
        trained = self.training.train(histories, progress, logged_network)
        # The hidden units of the network `nn_srgm` are growth curves, so its fit stores their parameters.
        if self.recipe.architecture == "nn_srgm":
            return [self._units_fit(*each) for each in zip(histories, trained, strict=True)]
        predictions = predict(self.network, histories, [each.weights for each in trained])
        return [self._weights_fit(*each) for each in zip(histories, trained, predictions, strict=True)]

    def _weights_fit(
        self, history: FailureHistory, trained: Trained, prediction: Prediction
    ) -> Fit | FitError:
        """Return a fit that holds all restarts' weights and forecasts, or an error if training diverged."""
        network, settings = self.network, self.network.settings
        training_fields = self._training_fields(history, trained)
        max_steps = settings.max_steps
        if isinstance(network, PaperScaleModule) and not network.poolable:
            max_steps = max_steps or network.DEFAULT_MAX_STEPS
        elif self._has_standard_inputs and not max_steps and len(history) > PAST_STEPS:
            training_fields["remarks"] += (
                f"The network reads the history merged into {PAST_STEPS} steps (intervals of time); set "
                "max_steps to choose another number.",
            )
        weights = {name: values.numpy() for name, values in stacked(trained.weights).items()}
        network_fields = (
            self.recipe.architecture,
            self.recipe.design,
            max_steps,
            getattr(network, "fixed_scale", None),
        )
        training_fields |= {
            "seed": settings.seed,
            "covariates": settings.covariates and tuple(settings.covariates),
        }
        # `totals` holds cumulative new failures, as [row, horizon]. A row is one sample from the forecast
        # distribution if `sampled` is true, and otherwise one restart's point forecast.
        is_finite = np.isfinite(prediction.totals)
        if not prediction.sampled:
            fit = PathFit(
                history, *network_fields, weights, prediction.horizons, prediction.totals, **training_fields
            )
            return fit if is_finite.any() else FitError(_DIVERGED)
        samples = prediction.totals[is_finite.all(axis=1)]
        if not len(samples):
            return FitError(_DIVERGED)
        return SampledFit(history, *network_fields, weights, prediction.horizons, samples, **training_fields)

    def _units_fit(self, history: FailureHistory, trained: Trained) -> Fit | FitError:
        """Return a fit that holds the growth curves of the `nn_srgm` restart with the lowest loss.

        The restarts are not averaged, because the user could not read an average as one set of parameters.
        """
        network = self.network
        assert isinstance(network, GrowthUnits)
        network.load_state_dict(trained.weights[np.nan_to_num(trained.scores, nan=np.inf).argmin()])
        # Each hidden unit has a final total a, a rate b and a bias c. The network divides times and counts by
        # the history's length and total, so a and b are converted back to the history's units below.
        a, b, c = network.curve_parameters().detach().double().numpy()
        if not np.isfinite(a).all():
            return FitError(_DIVERGED)
        max_steps = network.settings.max_steps or network.DEFAULT_MAX_STEPS
        # `units` names the kind of curve of each hidden unit, such as "logistic".
        curve = (network.units, a * history.failures, b / history.end, c)
        return UnitsFit(history, *curve, max_steps, **self._training_fields(history, trained))

    def _training_fields(self, history: FailureHistory, trained: Trained) -> dict[str, Any]:
        """Return the fit's fields that describe its training, including notes for the user."""
        remarks = self.starts.remarks + (() if "train" in trained.loss_curves else (_UNTRAINED,))
        settings = self.network.settings
        if missing_names := [name for name in settings.covariates or () if name not in history.covariates]:
            remarks += (
                f"The history has no covariate {', '.join(missing_names)}, so the network got zeros for it.",
            )
        if settings.validation_share and "train" in trained.loss_curves and not trained.validated:
            remarks += (
                "There was no validation loss, so the last epoch was kept; to have the best epoch chosen, "
                "log a validation loss under the name loss/validation.",
            )
        return {
            "losses": trained.loss_curves,
            "kept_epochs": tuple(trained.kept_epochs),
            "start": self.starts.description,
            "remarks": remarks,
        }

    def _identity(self, history: FailureHistory) -> dict[str, Any]:
        """Return the values that must be the same in a checkpoint and in the run that resumes from it.

        The number of epochs is left out, so that a resumed run can train for longer.
        """
        settings = self.network.settings
        keys = ("learning_rate", "weight_decay", "optimizer", "scheduler", "loss", "weights", "adapt")
        training = {f"model.{key}": getattr(settings, key) for key in keys}
        return {"model": self.blueprint, "seed": settings.seed, "data": digest_of([history])} | training
