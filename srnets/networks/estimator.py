"""The forecaster behind rnn_ed, ffn, jordan, elman and a researcher's own network."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import torch

from srnets.datamodules.origins import Cuts
from srnets.datamodules.simulators.campaigns import simulate
from srnets.errors import FitError, SrnetsError, require, require_whole
from srnets.forecaster import Fit, Forecaster, Hindsight, Progress
from srnets.history import Array, FailureHistory
from srnets.networks.fits import PathFit
from srnets.networks.gains import GainNetwork
from srnets.networks.inference import (
    ARCHITECTURES,
    as_read,
    builder,
    import_architecture,
    loaded,
    scaled_paths,
    unscaled_paths,
)
from srnets.networks.network import Network, StepNetwork, Weights
from srnets.networks.pooling import ExampleBatches, NetworkModule, example_batches
from srnets.networks.training import Training
from srnets.networks.weights import SHIPPED, read_pooled
from srnets.training.pooled.data import Corpus
from srnets.training.pooled.run import Run
from srnets.training.trainer import one_thread

_SIMULATED_START: dict[str, Any] = {
    "epochs": 12,
    "batches_per_epoch": 40,
    "learning_rate": 0.02,
    "weight_decay": 0,
}
_MOST_STEPS = 32
# A share of a random start is added to pooled weights, so that any number of restarts and seeds differ.
_SHAKE = 0.002


class NetworkForecaster(Forecaster):
    """Takes the keys of `Training`; the remaining ones are the architecture's."""

    def __init__(
        self,
        architecture: str,
        max_steps: int | None = None,
        simulated_campaigns: int = 0,
        weights: str | None = None,
        **settings: Any,
    ) -> None:
        import_architecture(architecture)
        if max_steps is not None:
            require_whole("max_steps", max_steps, 3)
        require_whole("simulated_campaigns", simulated_campaigns, 0)
        require(
            architecture not in ("ffn", "jordan", "elman") or not simulated_campaigns,
            f"{architecture} cannot start from simulated data; rnn_ed can.",
        )
        shared = [field.name for field in fields(Training)] + ["by_start"]
        self._given_training = {key: settings.pop(key) for key in shared if key in settings}
        self.architecture, self.design, self.max_steps = architecture, settings, max_steps
        self.simulated_campaigns = simulated_campaigns
        self.fixed_scale: tuple[float, float] | None = None
        self.remarks: tuple[str, ...] = ()
        self._start_from(None if weights is None or simulated_campaigns else self._pooled_weights(weights))

    @property
    def build(self) -> Callable[[], Network]:
        return builder(self.architecture, self.design)

    @property
    def blueprint(self) -> dict[str, Any]:
        """What pooled weights must have been trained for."""
        window = getattr(self._any_network(), "window", None)
        return {"architecture": self.architecture, **self.design, "window": window}

    def with_hindsight(self, whole: FailureHistory) -> Hindsight:
        if self.architecture not in ARCHITECTURES:
            return super().with_hindsight(whole)
        published = copy(self)
        published.design = self.design | {"values": "cumulative"}
        published.fixed_scale = (float(whole.times[-1]), float(whole.failures))
        published.simulated_campaigns, published.remarks = 0, ()
        published._given_training = self._given_training | {"validation_share": 0.0}
        published._start_from(None)
        saw = "the final time and count, which scale its values"
        if self.architecture != "rnn_ed":
            return Hindsight(published, saw)
        return Hindsight(published, f"{saw}; its end point is forecast from the row before it", True)

    def for_pooling(self, corpus: Corpus, **sizes: int) -> tuple[NetworkModule, ExampleBatches]:
        network, training = loaded(self.build, self.initial_weights), self.training
        if not isinstance(network, GainNetwork):
            raise SrnetsError("Only rnn_ed with values=rates, or a network of your own, can be pooled.")
        # Only autoencoders use these, and DDP refuses weights that wait for a gradient in vain.
        getattr(network, "reconstructions", torch.nn.Module()).requires_grad_(False)
        batches = example_batches(corpus, network.window, training.restarts, training.seed, **sizes)
        return NetworkModule(network, self.blueprint), batches

    def _start_from(self, pooled: Weights | None) -> None:
        network = self._any_network()
        self.reference, self.adapting = network.reference, pooled is not None or self.simulated_campaigns > 0
        if isinstance(network, StepNetwork):
            self.max_steps = self.max_steps or _MOST_STEPS
        start = "pooled" if self.adapting else "reference" if self.reference else "random"
        self.training = Training.for_start(start, self._given_training)
        self.initial_weights = self.training.initial_weights(self.build)
        for name, rows in (pooled or {}).items():
            drawn = self.initial_weights[name]
            taken = rows[torch.arange(len(drawn)) % len(rows)]
            self.initial_weights[name] = taken + _SHAKE * drawn if drawn.is_floating_point() else taken

    def _any_network(self) -> Network:
        with torch.random.fork_rng(devices=[]):
            return self.build()

    def _pooled_weights(self, source: str) -> Weights | None:
        weights, design = read_pooled(SHIPPED if source == "shipped" else Path(source))
        if design == self.blueprint:
            return weights
        wanted = ", ".join(f"{key}={value}" for key, value in design.items())
        require(
            source == "shipped", f"{source} holds weights for {wanted}; set those, or give other weights."
        )
        if self.design.get("values") == "rates":
            self.remarks = (
                f"The shipped weights are for {wanted}, so this network was trained from scratch; "
                "experiment=pool makes weights for other designs.",
            )
        return None

    @one_thread()
    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        start = self._simulated_weights if self.simulated_campaigns else self.initial_weights
        setup = (self.architecture, self.design, self.max_steps, self.fixed_scale)
        fits: dict[int, Fit | FitError] = {}
        for chunk in self.training.side_by_side(
            self.build, start, histories, self.max_steps, progress, self.fixed_scale, self.adapting
        ):
            times, paths = scaled_paths(chunk.network, chunk.cuts, self.training.restarts)
            trained = {name: values.numpy() for name, values in chunk.network.state_dict().items()}
            for number, place in enumerate(chunk.places):
                rows, losses, record = chunk.origin(number)
                record["remarks"] += self.remarks
                weights = {name: values[rows].copy() for name, values in trained.items()}
                unscaled = unscaled_paths(histories[place], self.fixed_scale, times[rows], paths[rows])
                fits[place] = PathFit(histories[place], *setup, weights, losses, *unscaled, **record)
                if np.isnan(paths[rows]).all():
                    fits[place] = FitError("training diverged; lower learning_rate.")
        return [fits[place] for place in range(len(histories))]

    @cached_property
    def _simulated_weights(self) -> Weights:
        seed, restarts = self.training.seed, self.training.restarts
        network, rng = loaded(self.build, self.initial_weights), np.random.default_rng(seed)

        def examples(campaigns: int) -> dict[str, Array]:
            read = [as_read(simulate(rng), self.max_steps) for _ in range(campaigns)]
            inputs = network.examples(Cuts(read, max(map(network.length, read))))
            return {name: np.concatenate(values.numpy(), -1) for name, values in inputs.items()}

        batches = ExampleBatches(examples(self.simulated_campaigns), examples(20), (restarts, 512))
        # A limit on the epochs is meant for the history, as the model's own `epochs` is.
        run = Run(seed=seed, trainer=self.training.trainer | {"max_epochs": None}, **_SIMULATED_START)
        run.fit(NetworkModule(network, self.blueprint), batches)
        return network.state_dict()
