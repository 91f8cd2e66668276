"""This module holds `ForecastModule`, the LightningModule to extend when you write a forecasting network.

A network forecasts from an origin, a time in a failure history after which it sees no data. An example is the
network's input at one origin. A step is an interval of time with a count of failures: past steps end by the
origin, and future steps follow it.

A network trains either on the one history that it forecasts, or on many histories, which is called pooled
training. The "training keys" are the settings that every network takes, such as `epochs`.
"""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pytorch_lightning as pl
import torch
from torch import Tensor
from torch.distributions import Distribution, Independent, MixtureSameFamily

from srnets.datamodules.batch import Batch
from srnets.datamodules.examples import PAST_STEPS, Examples, inputs_at, outcomes_after, usable_origins
from srnets.errors import require
from srnets.history import Array, FailureHistory
from srnets.training import components
from srnets.training.components import TRAINING_LOSS, VALIDATION_LOSS
from srnets.training.settings import TrainingSettings
from srnets.training.validation import held_out_error

# This names the main phase of training, which follows any pretraining phases.
MAIN_PHASE = "train"

# When a network trains on one history, the origins of its examples lie at these shares of the history's
# length. They were set by hand, and leave some data before and after every origin.
_ORIGIN_SHARES = np.linspace(0.2, 0.95, 16)


class ForecastModule(pl.LightningModule):
    """A ForecastModule is a network that forecasts the new failures in each future step.

    A subclass needs only its layers and `forward`. It may also override any hook of Lightning, and srnets
    always runs the override.

    `forward` gets a batch with the tensors below. Each example in it belongs to one origin, the time from
    which it forecasts. A step is an interval of time. Times and durations are divided by the example's
    origin, so the past ends at 1. The last four rows describe the day on which the software is released, and
    the project's earlier releases. Those releases are shifted in time so that all release days coincide:

    | attribute | shape | content |
    |---|---|---|
    | `past_times`, `past_counts` | example, step | the end of each past step, and its new failures |
    | `past_mask` | example, step | False for the padding, which comes first |
    | `past_covariates` | example, step, covariate | each covariate's sum in the step |
    | `future_times` | example, step | the end of each step to forecast |
    | `future_counts`, `future_mask` | example, step | the actual counts, and which are known (in training) |
    | `origin_time` | example | the origin in the history's own unit |
    | `week` | example | the length of a week; 0 if the history has no dates |
    | `has_release_day`, `time_to_release` | example | whether that day is known; the time to it, or else 0 |
    | `earlier_mask` | example, release | which earlier releases of the project exist; the latest is first |
    | `earlier_past_counts` | example, release, step | each such release's new bugs in each past step |
    | `earlier_future_counts`, `earlier_future_mask` | example, release, step | the same for future steps |

    Args:
        **training: The training keys, such as `epochs`, `learning_rate`, `optimizer`, `scheduler` and
            `loss`. Each has a default; see `srnets.training.settings`.

    Example:
        >>> import srnets, torch
        >>> class LastRate(srnets.ForecastModule):
        ...     def __init__(self, **training):
        ...         super().__init__(**training)
        ...         self.save_hyperparameters()
        ...         self.log_gain = torch.nn.Parameter(torch.zeros(()))
        ...
        ...     def forward(self, batch):
        ...         widths = batch.future_times.diff(prepend=batch.past_times[:, -1:])
        ...         return self.log_gain.exp() * batch.past_counts.sum(1, keepdim=True) * widths
        >>> fit = srnets.model(LastRate, epochs=5).fit(srnets.load("tandem1"))
    """

    reference: str | None = None
    """This names the simple model, if any, that gives the same forecast as the untrained network.

    An example is "drift", which continues the mean failure rate so far.
    """
    pretraining_phases: tuple[str, ...] = ()
    """These name the phases of training that run before the main phase, for `pretrain_epochs` epochs each.

    `self.phase` is the name of the phase that is running.
    """
    poolable: bool = True
    """This is False if the network can only learn from the history that it forecasts, and not from others."""
    reads_releases: ClassVar[bool] = True
    """Set this to False to save memory if the network reads neither the release day nor earlier releases."""

    def __init__(self, **training: Any) -> None:
        super().__init__()
        # A model's config may hold two keys that are not training keys: `past_error_intervals` adds intervals
        # to a point forecast, and `recalibrate` corrects a forecast distribution. `srnets.model` does both
        # after training, so they are dropped here.
        training = {
            key: training[key] for key in training if key not in ("past_error_intervals", "recalibrate")
        }
        # `_start` is the kind of initial weights; see `change_settings`.
        self._given_settings, self._start = training, "random"
        self.settings = TrainingSettings.for_start(self._start, training)
        self.phase = MAIN_PHASE

    def forward(self, batch: Batch) -> Tensor | Distribution:
        """Return the new failures in each future step, as a tensor of means or a torch Distribution."""
        raise NotImplementedError(f"{type(self).__name__} needs a forward(batch) method.")

    # Training

    def training_step(self, batch: Batch, batch_index: int) -> Tensor:
        """Return the result of `compute_loss`, and log it."""
        loss = self.compute_loss(batch)
        self.log(TRAINING_LOSS, loss, batch_size=len(batch.future_times))
        return loss

    def validation_step(self, batch: Batch, batch_index: int) -> Tensor:
        """Return the result of `validation_loss`, and log it. This loss decides which epoch is kept."""
        loss = self.validation_loss(batch)
        self.log(VALIDATION_LOSS, loss, batch_size=len(batch.future_times), sync_dist=True)
        return loss

    def configure_optimizers(self) -> Any:
        """Return the optimizer and scheduler that the settings name: by default, Adam and a cosine decay."""
        settings = self.settings
        optimizer = components.make_optimizer(
            settings.optimizer, self.parameters(), settings.learning_rate, settings.weight_decay
        )
        # Validation data is either a held-out share of the one history, or batches that the Trainer is given.
        has_validation = self.phase == MAIN_PHASE and (
            settings.validation_share or self.trainer.limit_val_batches
        )
        return components.with_scheduler(optimizer, settings.scheduler, self.trainer, bool(has_validation))

    def compute_loss(self, batch: Batch) -> Tensor:
        """Return the training loss, which is the config's `loss` or else the network's `default_loss`.

        Override this method rather than `training_step` if you can. A backtest trains a separate network at
        each of many past origins. Those networks can be trained together in one batched computation, which is
        much faster, but only if no hook of Lightning, such as `training_step`, is overridden.
        """
        prediction = self.predict_counts(batch)
        if self.settings.loss is None:
            return self.default_loss(prediction, batch)
        return self.configured_loss(mean_of(prediction), batch.future_counts, batch.future_mask)

    def default_loss(self, prediction: Any, batch: Batch) -> Tensor:
        """Return the negative log-likelihood of the future steps whose counts are known.

        If the prediction is a tensor, it is taken as the means of Poisson distributions, and the Poisson
        deviance is used.
        """
        actual, observed = batch.future_counts, batch.future_mask
        if isinstance(prediction, Tensor):
            return masked_mean(components.poisson_deviance(prediction, actual), observed)
        return -_log_likelihood(prediction, actual, observed).sum() / observed.sum().clamp(min=1)

    def configured_loss(self, predicted: Tensor, actual: Tensor, observed: Tensor) -> Tensor:
        """Return the mean of the config's `loss` over the observed steps."""
        # A loss function may return one mean over all steps, which cannot be masked afterwards. So in the
        # unobserved steps both the prediction and the actual count are set to 1, to make them agree.
        losses = self._loss_function(predicted.where(observed, 1), actual.where(observed, 1))
        return masked_mean(losses, observed) if losses.dim() else losses

    def validation_loss(self, batch: Batch) -> Tensor:
        """Return the loss on a validation batch.

        In training on one history, the last part of the history is held out, and the loss is the error of the
        cumulative count there, in per cent. In pooled training, it is the same loss as for training.
        """
        if "held_out_times" not in batch:
            return self.compute_loss(batch)
        return held_out_error(self.expected_counts(batch), batch)

    def predict_counts(self, batch: Batch) -> Tensor | Distribution:
        """Return the result of `forward`, after checking its shape."""
        prediction, expected_shape = self(batch), tuple(batch.future_times.shape)
        returned_shape: Any = type(prediction).__name__
        if isinstance(prediction, Tensor):
            returned_shape = tuple(prediction.shape)
        elif isinstance(prediction, Distribution):
            returned_shape = (*prediction.batch_shape, *prediction.event_shape)
        require(
            returned_shape == expected_shape,
            f"{type(self).__name__}.forward returned {returned_shape}; return a tensor or a Distribution "
            f"with one value for each example and future step, here {expected_shape}.",
        )
        return prediction

    def expected_counts(self, batch: Batch) -> Tensor:
        """Return the mean of the new failures in each future step."""
        return mean_of(self.predict_counts(batch))

    # Examples

    def make_inputs(
        self,
        history: FailureHistory,
        origins: Array,
        future_times: Array | None = None,
        release_times: Array | None = None,
    ) -> Examples:
        """Return the arrays of a batch, with one example for each origin. Extend this to add features.

        In training, the history includes the failures after the origins. A feature must not use any data from
        after its own origin. `srnets.datamodules.examples.inputs_at` describes the arguments.
        """
        return inputs_at(
            history,
            origins,
            future_times,
            past_steps=self.settings.max_steps or PAST_STEPS,
            covariates=self.settings.covariates,
            release_times=release_times,
            with_releases=self.reads_releases,
        )

    def forecast_example(self, history: FailureHistory) -> Examples:
        """Return the one example whose origin is the end of the history."""
        return self.make_inputs(history, np.array([history.end]))

    def training_examples(
        self, history: FailureHistory, cut_times: Array | None = None, release_times: Array | None = None
    ) -> Examples:
        """Return training examples: the inputs at several origins, with the counts that followed.

        `cut_times` are the times of the origins, and `release_times` holds the release day that was planned
        at each origin. Pooled training passes both. By default, the origins are evenly spaced in the history.
        """
        # An unusable origin, such as one before the first failure, is replaced by the history's end.
        origins, _ = usable_origins(history, history.end * _ORIGIN_SHARES if cut_times is None else cut_times)
        inputs = self.make_inputs(history, origins, release_times=release_times)
        return inputs | outcomes_after(history, origins, inputs["future_times"])

    def frozen_features(self, batch: Batch) -> dict[str, Tensor]:
        """Return, by name, the outputs of the layers that are frozen under the setting `adapt=output`.

        That setting trains only the output layer, so the outputs of the other layers do not change.
        Training may compute them once and add them to the batch, so that `forward` can skip those layers.
        """
        return {}

    # Settings

    @property
    def untrained_start(self) -> str:
        """Return the kind of initial weights that the network has if it loads none; see `change_settings`."""
        return "reference" if self.reference else "random"

    def change_settings(self, start: str | None = None, **changes: Any) -> None:
        """Change training keys, or the kind of initial weights, and rebuild `self.settings`.

        Args:
            start: The kind of initial weights: "pooled" (from pooled training), "reference" (untrained, but
                forecasting as the `reference` model does) or "random". The training key `by_start` can give
                each kind its own defaults for the other keys. None keeps the current kind.
            **changes: The new values of training keys.
        """
        self._given_settings, self._start = self._given_settings | changes, start or self._start
        self.settings = TrainingSettings.for_start(self._start, self._given_settings)

    def is_given(self, key: str) -> bool:
        """Return whether a training key was set, and not left to its default."""
        return self._given_settings.get(key) is not None

    def bypassed_settings(self) -> list[str]:
        """Return a warning for each training key that was set but may be ignored.

        For example, `optimizer` is read by `configure_optimizers`, so a subclass that overrides that method
        may never use it.
        """
        name = type(self).__name__
        method_by_key = {
            "optimizer": "configure_optimizers",
            "scheduler": "configure_optimizers",
            "loss": "training_step",
        }
        return [
            f"warning: {name} has its own {method}, so {key}= has no effect unless that method reads it."
            for key, method in method_by_key.items()
            if self.is_given(key) and getattr(type(self), method) is not getattr(ForecastModule, method)
        ]

    @property
    def learning_rate(self) -> float:
        """Lightning's LearningRateFinder reads and sets the learning rate under this name."""
        return self.settings.learning_rate

    @learning_rate.setter
    def learning_rate(self, value: float) -> None:
        self.change_settings(learning_rate=value)

    @cached_property
    def _loss_function(self) -> Any:
        return self.settings.loss and components.make_loss(self.settings.loss)


def mean_of(prediction: Tensor | Distribution) -> Tensor:
    """Return a distribution's mean, or the tensor itself."""
    return prediction if isinstance(prediction, Tensor) else prediction.mean


def masked_mean(values: Tensor, weights: Tensor) -> Tensor:
    """Return the weighted mean of all the values. It is 0 where all weights are 0 or False."""
    return (values.where(weights > 0, 0) * weights).sum() / weights.sum().clamp(min=1e-30)


def _log_likelihood(distribution: Distribution, actual: Tensor, observed: Tensor) -> Tensor:
    """Return each example's log-likelihood, summed over only the steps where the mask `observed` is True."""
    if isinstance(distribution, Independent):
        return _log_likelihood(distribution.base_dist, actual, observed)
    if not distribution.event_shape:
        # The unobserved steps get a value that every count distribution allows, and are then left out.
        return distribution.log_prob(actual.where(observed, 1)).where(observed, 0).sum(-1)
    require(
        isinstance(distribution, MixtureSameFamily),
        f"The default loss cannot leave unobserved steps out of a {type(distribution).__name__}; override "
        "compute_loss, and use batch.future_mask.",
    )
    assert isinstance(distribution, MixtureSameFamily)
    by_component = _log_likelihood(distribution.component_distribution, actual[:, None], observed[:, None])
    return torch.logsumexp(distribution.mixture_distribution.logits + by_component, dim=-1)
