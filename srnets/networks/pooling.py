"""experiment=pool: train a network on simulated histories and tracker logs, as a start for each history."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from pytorch_lightning.loggers import TensorBoardLogger

from srnets.datamodules.campaigns import simulate
from srnets.datamodules.origins import Inputs
from srnets.datamodules.releases import simulate_dated_campaign, simulate_project, simulate_release
from srnets.datamodules.trackers import is_whole_project
from srnets.datamodules.training_series import Lesson, tracker_lesson, varied
from srnets.errors import SrnetsError, require, require_whole
from srnets.forecaster import MIN_OBSERVATIONS, Progress
from srnets.history import FailureHistory
from srnets.networks.estimator import NetworkForecaster
from srnets.networks.gains import GainNetwork
from srnets.networks.inference import loaded
from srnets.networks.pooled_training import PooledTraining
from srnets.networks.spans import examples_at
from srnets.networks.weights import write_pooled

_EXAMPLES_PER_LESSON = 8
_LESSONS_PER_HELD_OUT = 40


@dataclass(frozen=True, kw_only=True)
class Pooling(PooledTraining):
    """The `pooling` keys of conf/experiment/pool.yaml, apart from the names of the data."""

    campaigns: int
    dated_campaigns: int
    releases: int
    projects: int
    variations_per_log: int

    def __post_init__(self) -> None:
        super().__post_init__()
        for setting in ("campaigns", "dated_campaigns", "releases", "projects"):
            require_whole(f"pooling.{setting}", getattr(self, setting), 0)
        require_whole("pooling.variations_per_log", self.variations_per_log)

    def make_weights(
        self,
        model: NetworkForecaster,
        logs: Sequence[FailureHistory],
        held_out_logs: Sequence[FailureHistory],
        folder: Path,
        settings: Mapping[str, Any],
        progress: Progress,
    ) -> float:
        """Write weights.safetensors, and return the loss on the held-out logs and further simulations."""
        network, seed = loaded(model.build, model.initial_weights), model.training.seed
        if not isinstance(network, GainNetwork):
            raise SrnetsError("Only rnn_ed with values=rates, or a network of your own, can be pooled.")
        rng = np.random.default_rng(seed)
        examples = _joined(self._lessons(logs, 1, rng), network.window)
        held_out = _joined(self._lessons(held_out_logs, _LESSONS_PER_HELD_OUT, rng), network.window)
        logger = TensorBoardLogger(folder, name="tensorboard", version="", default_hp_metric=False)
        own = {"logger": logger, "default_root_dir": folder, "gradient_clip_val": 2.0}
        loss = self.run(network, examples, held_out, seed, settings, progress, **own)
        write_pooled(folder / "weights.safetensors", network.state_dict(), model.blueprint)
        return loss

    def _lessons(self, logs: Sequence[FailureHistory], fewer: int, rng: Generator) -> Iterator[Lesson]:
        def times(number: int) -> range:
            return range(-(-number // fewer))

        yield from (_campaign_lesson(simulate(rng), rng) for _ in times(self.campaigns))
        yield from (_campaign_lesson(simulate_dated_campaign(rng), rng) for _ in times(self.dated_campaigns))
        yield from (tracker_lesson(simulate_release(rng), rng, False) for _ in times(self.releases))
        yield from (tracker_lesson(simulate_project(rng), rng, True) for _ in times(self.projects))
        trackers = [log for log in logs if log.kind == "events" and log.unit == "days" and log.week]
        for log in logs:
            for _ in times(self.variations_per_log):
                if log in trackers:
                    variation = varied(log, trackers[rng.integers(len(trackers))], rng)
                    yield tracker_lesson(variation, rng, is_whole_project(log.name))
                else:
                    yield _campaign_lesson(log, rng)


def _campaign_lesson(history: FailureHistory, rng: Generator) -> Lesson:
    """Origins spread evenly, most of them where decisions are made: after the first fifth."""
    total = len(history)
    after_first_fifth = rng.random(_EXAMPLES_PER_LESSON) < 0.8
    first = np.maximum(MIN_OBSERVATIONS, after_first_fifth * (total // 5))
    rows = rng.integers(np.minimum(first, total - 1), total) - 1
    # Among failure times, a user's "today" is often a moment between two.
    between = (history.kind == "events") & (rng.random(len(rows)) < 0.35)
    gaps = history.times[np.minimum(rows + 1, total - 1)] - history.times[rows]
    return Lesson(history, history.times[rows] + between * gaps * rng.random(len(rows)), np.empty(0))


def _joined(lessons: Iterable[Lesson], window: int) -> Inputs:
    parts = [
        examples_at(lesson.log, lesson.origins[:_EXAMPLES_PER_LESSON], window)
        for lesson in lessons
        if len(lesson.origins)
    ]
    require(parts, "There is nothing to learn from or to validate on; raise pooling.campaigns above 0.")
    usable = np.concatenate([part["weights"][0] for part in parts]) > 0
    return {
        name: torch.from_numpy(
            np.concatenate([part[name] for part in parts], -1, dtype=np.float32)[None, ..., usable]
        )
        for name in parts[0]
    }
