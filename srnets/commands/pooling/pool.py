"""This module runs pooled training, which train.py starts for experiment=pool, pretrain or finetune.

Pooled training trains one model on the failure histories of many projects, real and simulated, and writes a
file of weights. The model is either `auto`, the default model of `srnets forecast`, or a single network such
as `rnn_ed`. Some projects are held out of training, and the weights that score best on their histories are
kept. The score is log CRPS, the continuous ranked probability score of ln(1 + bugs); lower is better.
"""

import hashlib
import inspect
import math
import os
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from srnets.commands import terminal
from srnets.commands.data_sets import load_by_name
from srnets.commands.hydra_app import as_names
from srnets.commands.launching import termination
from srnets.commands.pooling.resume import checkpoint_to_resume, identity_of
from srnets.commands.pooling.series import pooled_series
from srnets.datamodules.project_log import FEWEST_BUGS
from srnets.errors import require, require_whole
from srnets.evaluation.benchmark import Benchmark
from srnets.evaluation.board import hyperparameters, log_pooled_run, wants_graph
from srnets.evaluation.runs import save_config
from srnets.factory import (
    COMPONENT_GROUPS,
    build_model,
    is_network,
    model,
    model_settings,
    shared_training_keys,
)
from srnets.networks.forecasting import pooling as network_pooling
from srnets.pretrained import module as auto_pooling
from srnets.storage.archive import FORMAT_VERSION
from srnets.storage.output import to_json, write_text
from srnets.training.checkpoints import RecordRun, digest_of, read_checkpoint
from srnets.training.graph import log_graph
from srnets.training.pooled.held_out import KeepBest
from srnets.training.pooled.run import PooledRun

# The config's `pooling` section accepts the keys below. These first ones control the training loop.
_RUN_KEYS = ("epochs", "batches_per_epoch", "learning_rate", "weight_decay", "workers")
# These name the real histories: groups of projects (`suites`) and further data sets to train on, and those to
# hold out.
_DATA_KEYS = ("suites", "datasets", "held_out")
_SHARED_KEYS = (*_RUN_KEYS, *_DATA_KEYS, "start_from", "resume", "batch_size")
# `auto` has a stepping network, which forecasts data without dates one interval after another, and calendar
# networks for data with dates. These keys give the weights to take the stepping network from, the sizes of
# the networks, and the number of final epochs in which the stepping network trains on real data.
_AUTO_KEYS = ("stepping_from", "width", "blocks", "calendar_width", "calendar_blocks", "real_epochs")
# For a single network, these keys give the number of training histories of each kind, such as simulated
# periods of testing (`campaigns`), and the number of random variations of each real history.
_NETWORK_KEYS = (
    "campaigns",
    "dated_campaigns",
    "releases",
    "projects",
    "release_series",
    "variations_per_log",
)
# The history of a software release is trained on only if it has at least this many bugs. The numbers were set
# by hand. They are low, because a model that never saw a release stay small would expect every young release
# to get many more bugs.
_FEWEST_BUGS_FOR_AUTO, _FEWEST_BUGS_FOR_NETWORKS = 5, 10
# A network normally adapts to a history, that is, trains a little on it before forecasting it. These settings
# turn adapting off, so that the held-out score measures the pooled weights alone.
_WITHOUT_ADAPTING = {"trainer": {"max_epochs": 0}, "validation_share": 0.0, "simulated_campaigns": 0}


def pool(config: dict[str, Any], folder: Path, model_name: str) -> float:
    """Run pooled training, save the best weights in `folder`, and return their score. Lower is better.

    The score is the log CRPS on the held-out histories. If no held-out history can be scored, it is the loss
    on simulated histories that training did not see.
    """
    pooling_keys, validation = config["pooling"], dict(config["validation"])
    # Only the experiments that train `auto` have the key `calendar_width`.
    is_auto = "calendar_width" in pooling_keys
    _check_keys(config, model_name, is_auto)
    require_whole("validation.every_epochs", every_epochs := validation.pop("every_epochs"))
    run = PooledRun(
        seed=config["seed"],
        trainer=config["trainer"],
        folder=folder,
        **{key: pooling_keys[key] for key in _RUN_KEYS},
    )
    if ckpt_path := config.get("ckpt_path") or pooling_keys.get("resume"):
        # Read the checkpoint now, so that a missing or damaged file is reported before the data are loaded.
        read_checkpoint(ckpt_path := str(ckpt_path))
    start_from = pooling_keys.get("start_from") or config["model"].get("weights")
    settings = model_settings("pretrained", {}) if is_auto else config["model"] | _WITHOUT_ADAPTING
    forecaster: Any = None
    if not is_auto:
        # The two settings that are turned off would wrap the model to add or correct its forecast intervals,
        # but training needs the unwrapped model. Scoring does need the intervals.
        forecaster = build_model(
            model_name,
            settings | {"weights": start_from, "past_error_intervals": False, "recalibrate": False},
        )
        settings |= {"past_error_intervals": True}

    fewest_bugs = _FEWEST_BUGS_FOR_AUTO if is_auto else _FEWEST_BUGS_FOR_NETWORKS
    # The corpus holds the real histories to train on: those of single releases, those of whole projects, and
    # in `own` those that the user named in `pooling.datasets`.
    corpus, held_out = pooled_series(fewest_bugs, *(as_names(pooling_keys[key]) for key in _DATA_KEYS))
    benchmark = Benchmark(held_out, as_names(validation.pop("protocols")), **validation)
    # A checkpoint is resumed only if it has the same identity: the same settings, data and network code.
    data_digest = digest_of(chain(*corpus.releases, *corpus.projects, corpus.own, held_out))
    identity = identity_of(config) | {
        "data": data_digest,
        "code": forecaster and _code_digest(forecaster.network),
    }
    run.ckpt_path, resume_message = checkpoint_to_resume(folder, ckpt_path, identity)
    # In distributed training every process runs this command, so only the first one prints.
    if resume_message and os.environ.get("LOCAL_RANK", "0") == "0":
        terminal.say(resume_message)
    # This advice is printed only if the process is terminated.
    termination.advise(
        f"To resume from the last finished epoch, repeat the command with hydra.run.dir={folder}"
    )

    size_settings = {
        key: pooling_keys[key] for key in ("batch_size", *_AUTO_KEYS, *_NETWORK_KEYS) if key in pooling_keys
    }
    if is_auto:
        task = auto_pooling.pooled_task(
            run, corpus, shared_training_keys(config, {}), start_from, **size_settings
        )
    else:
        # `blueprint` describes the network and its inputs, and is saved with the weights.
        starting_weights = forecaster.starts.weights
        task = network_pooling.pooled_task(
            forecaster.network, starting_weights, forecaster.blueprint, run, corpus, size_settings
        )
        if wants_graph(config):
            # Drawing the network's graph needs an example input, which a small bundled data set supplies.
            log_graph(
                folder / "tensorboard", forecaster.network, load_by_name("tandem1").series(FEWEST_BUGS)[0]
            )

    def judge(weights_file: Path) -> Any:
        """Return the scores and plots of the model with these weights on the held-out histories."""
        return benchmark.judge(build_model(model_name, settings | {"weights": str(weights_file)}))

    saved_keys = ("seed", "model", "trainer", "pooling", "validation", *COMPONENT_GROUPS)
    save_config(folder, {key: config[key] for key in saved_keys if key in config})
    # metrics.json marks a folder as complete, so an earlier one is removed until training has ended.
    (folder / "metrics.json").unlink(missing_ok=True)
    weights_file, scored_on = folder / "weights.safetensors", str(benchmark.names | validation)
    keep_best = KeepBest(
        weights_file, task.write_weights, judge if benchmark.series else None, scored_on, every_epochs
    )
    with terminal.progress_bar() as bar:
        if not run.fit(task.module, task.batches, [keep_best, RecordRun(identity)], bar.part("training")):
            # In distributed training, every process but the first ends here and writes no results.
            return math.nan
    score = _report_scores(keep_best.kept, benchmark, folder, model_name)
    if (folder / "tensorboard").is_dir():
        log_pooled_run(folder / "tensorboard", hyperparameters(config, model_name), score)
    start_description = (
        forecaster.starts.description if forecaster else _describe_auto_start(pooling_keys, start_from)
    )
    terminal.say(f"The weights started as {start_description}.")
    terminal.say(f"Weights saved in {weights_file}")
    terminal.say(
        "To use the weights, repeat this run's other model settings and add: "
        f"model={model_name} model.weights={weights_file}"
    )
    return score if math.isfinite(score) else math.inf


def _check_keys(config: dict[str, Any], model_name: str, is_auto: bool) -> None:
    """Raise an error if the experiment does not suit the model, or a `pooling` key is unknown or unset."""
    pooling_keys = config["pooling"]
    # `is_auto` says that the experiment is meant for `auto`, and `is_pretrained` that the model is `auto`.
    is_pretrained = config["model"].get("_target_", "").endswith(".Pretrained")
    require(
        is_auto or not is_pretrained,
        f"{model_name} is pooled with experiment=pretrain or finetune; choose one of those two experiments.",
    )
    require(
        is_pretrained or not is_auto,
        f"This experiment trains auto only; to train {model_name} on many histories, use experiment=pool.",
    )
    require(
        is_auto or is_network(config["model"]),
        f"{model_name} cannot be pooled, because it is not a neural network; use rnn_ed or your own network.",
    )
    known_keys = (*_SHARED_KEYS, *(_AUTO_KEYS if is_auto else _NETWORK_KEYS))
    for key in pooling_keys:
        require(key in known_keys, f"Nothing reads pooling.{key}; the keys are {', '.join(known_keys)}.")
    require(
        pooling_keys["datasets"] is not None,
        "pooling.datasets is not set; add pooling.datasets=[FILE,..] to the command.",
    )


def _describe_auto_start(pooling_keys: dict[str, Any], start_from: str | None) -> str:
    """Return the words that complete the sentence "The weights started as ..." for `auto`."""
    if start_from:
        return "the shipped weights" if start_from == "shipped" else f"those in {start_from}"
    return "random weights" + (
        f", with the stepping network from {pooling_keys['stepping_from']}"
        if pooling_keys["stepping_from"]
        else ""
    )


def _code_digest(network: Any) -> str | None:
    """Return a hash of the source file of a user's network, or None for a network that is part of srnets."""
    # A SpanAdapter only wraps the user's module, so the class of the wrapped module is the one to hash.
    network_class = type(
        getattr(network, "module", network) if type(network).__name__ == "SpanAdapter" else network
    )
    if network_class.__module__.startswith("srnets."):
        return None
    try:
        return hashlib.sha256(Path(inspect.getfile(network_class)).read_bytes()).hexdigest()[:16]
    except (OSError, TypeError):
        return None


def _report_scores(
    training_record: dict[str, Any], benchmark: Benchmark, folder: Path, model_name: str
) -> float:
    """Print the held-out scores, write metrics.json, and return the score of the best weights.

    `training_record` is `KeepBest.kept`. It holds the scores of the "best" weights and of those at the
    "start", the optimizer "step" that gave the best weights, and the latest validation "loss".
    """
    score, scores = training_record["best"].get("mean", training_record.get("loss", math.nan)), {}
    if benchmark.series:
        scores = {"pooled": training_record["best"], "start": training_record["start"]}
        # For comparison, score the naive model that continues the bug rate of the last four weeks.
        scores["last_month"], _ = benchmark.judge(model("last_month"))
        table = pd.DataFrame(scores).T.map("{:.4f}".format).reset_index(names="model")
        note = (
            f"The weights are those of step {training_record['step']}. They were chosen on these series, so "
            "their score here is optimistic; report scores on other series."
        )
        series_counts = ", ".join(f"{protocol} {len(names)}" for protocol, names in benchmark.names.items())
        terminal.print_table(f"Log CRPS on held-out series ({series_counts}); lower is better", table, note)
    else:
        terminal.say("No held-out series can be scored, so the last weights are kept.")
        terminal.say(f"Loss on held-out simulations: {score:.4f}")
    # `selection.earlier` is the key under which every run of train.py saves the score for choosing between
    # settings. Its name comes from runs that compute it on the earlier part of one history.
    metrics = {"format_version": FORMAT_VERSION, "status": "ok", "selection": {"earlier": score}}
    metrics |= {
        "model": model_name,
        "step": training_record["step"],
        "held_out": scores,
        "series": benchmark.names,
    }
    write_text(folder / "metrics.json", to_json(metrics))
    return score
