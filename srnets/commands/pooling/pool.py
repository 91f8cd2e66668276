"""This module is train.py with experiment=pool, pretrain or finetune, which run pooled training.

Pooled training trains one model on the histories of many projects, real and simulated, and writes a file of
weights. The model is either `auto`, the default model of `srnets forecast`, or a single network such as
`rnn_ed`. Some projects are held out of training, and the weights that score best on them are kept. The score
is log CRPS, the continuous ranked probability score of ln(1 + bugs); lower is better.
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
from srnets.commands.data_sets import named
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

_RUN_KEYS = ("epochs", "batches_per_epoch", "learning_rate", "weight_decay", "workers")
_DATA_KEYS = ("suites", "datasets", "held_out")
_SHARED_KEYS = (*_RUN_KEYS, *_DATA_KEYS, "start_from", "resume", "batch_size")
_AUTO_KEYS = ("stepping_from", "width", "blocks", "calendar_width", "calendar_blocks", "real_epochs")
_NETWORK_KEYS = (
    "campaigns",
    "dated_campaigns",
    "releases",
    "projects",
    "release_series",
    "variations_per_log",
)
# A release needs only this many bugs to be trained on. If releases that stay small were left out, the model
# would expect every young release to grow.
_FEWEST_BUGS_FOR_AUTO, _FEWEST_BUGS_FOR_NETWORKS = 5, 10
# These settings turn off any further training on each held-out history, so that the held-out score is that of
# the pooled weights alone.
_WITHOUT_ADAPTING = {"trainer": {"max_epochs": 0}, "validation_share": 0.0, "simulated_campaigns": 0}


def pool(config: dict[str, Any], folder: Path, name: str) -> float:
    """Train, and return the score on held-out histories, or else the loss on held-out simulations."""
    keys, validation, is_auto = (
        config["pooling"],
        dict(config["validation"]),
        "calendar_width" in config["pooling"],
    )
    _check_keys(config, name, is_auto)
    require_whole("validation.every_epochs", every_epochs := validation.pop("every_epochs"))
    run = PooledRun(
        seed=config["seed"], trainer=config["trainer"], folder=folder, **{key: keys[key] for key in _RUN_KEYS}
    )
    if ckpt_path := config.get("ckpt_path") or keys.get("resume"):
        read_checkpoint(ckpt_path := str(ckpt_path))
    start_from = keys.get("start_from") or config["model"].get("weights")
    settings = model_settings("pretrained", {}) if is_auto else config["model"] | _WITHOUT_ADAPTING
    forecaster: Any = None
    if not is_auto:
        forecaster = build_model(
            name, settings | {"weights": start_from, "past_error_intervals": False, "recalibrate": False}
        )
        settings |= {"past_error_intervals": True}

    fewest_bugs = _FEWEST_BUGS_FOR_AUTO if is_auto else _FEWEST_BUGS_FOR_NETWORKS
    corpus, held_out = pooled_series(fewest_bugs, *(as_names(keys[key]) for key in _DATA_KEYS))
    benchmark = Benchmark(held_out, as_names(validation.pop("protocols")), **validation)
    data = digest_of(chain(*corpus.releases, *corpus.projects, corpus.own, held_out))
    identity = identity_of(config) | {"data": data, "code": forecaster and _code_digest(forecaster.network)}
    run.ckpt_path, resuming = checkpoint_to_resume(folder, ckpt_path, identity)
    # In distributed training every process runs this command, so only the first one prints.
    if resuming and os.environ.get("LOCAL_RANK", "0") == "0":
        terminal.say(resuming)
    termination.advise(
        f"To resume from the last finished epoch, repeat the command with hydra.run.dir={folder}"
    )

    sizes = {key: keys[key] for key in ("batch_size", *_AUTO_KEYS, *_NETWORK_KEYS) if key in keys}
    if is_auto:
        task = auto_pooling.pooled_task(run, corpus, shared_training_keys(config, {}), start_from, **sizes)
    else:
        starts = forecaster.starts.weights
        task = network_pooling.pooled_task(
            forecaster.network, starts, forecaster.blueprint, run, corpus, sizes
        )
        if wants_graph(config):
            log_graph(folder / "tensorboard", forecaster.network, named("tandem1").series(FEWEST_BUGS)[0])

    def judge(file: Path) -> Any:
        return benchmark.judge(build_model(name, settings | {"weights": str(file)}))

    saved = ("seed", "model", "trainer", "pooling", "validation", *COMPONENT_GROUPS)
    save_config(folder, {key: config[key] for key in saved if key in config})
    # metrics.json marks a folder as complete, so an earlier one is removed until training has ended.
    (folder / "metrics.json").unlink(missing_ok=True)
    file, scored_on = folder / "weights.safetensors", str(benchmark.names | validation)
    keeper = KeepBest(file, task.write_weights, judge if benchmark.series else None, scored_on, every_epochs)
    with terminal.progress_bar() as bar:
        if not run.fit(task.module, task.batches, [keeper, RecordRun(identity)], bar.part("training")):
            return math.nan
    score = _report(keeper.kept, benchmark, folder, name)
    if (folder / "tensorboard").is_dir():
        log_pooled_run(folder / "tensorboard", hyperparameters(config, name), score)
    start = forecaster.starts.description if forecaster else _auto_start(keys, start_from)
    terminal.say(f"The weights started as {start}.")
    terminal.say(f"Weights saved in {file}")
    terminal.say(f"Use them with this run's model keys: model={name} model.weights={file}")
    return score if math.isfinite(score) else math.inf


def _check_keys(config: dict[str, Any], name: str, is_auto: bool) -> None:
    keys, is_pretrained = config["pooling"], config["model"].get("_target_", "").endswith(".Pretrained")
    require(
        is_auto or not is_pretrained,
        f"{name} is pooled with experiment=pretrain or finetune; use one of those.",
    )
    require(is_pretrained or not is_auto, f"This experiment trains auto; pool {name} with experiment=pool.")
    require(
        is_auto or is_network(config["model"]), f"{name} cannot be pooled; use rnn_ed or your own network."
    )
    known = (*_SHARED_KEYS, *(_AUTO_KEYS if is_auto else _NETWORK_KEYS))
    for key in keys:
        require(key in known, f"Nothing reads pooling.{key}; the keys are {', '.join(known)}.")
    require(
        keys["datasets"] is not None,
        "pooling.datasets is not set; add pooling.datasets=[FILE,..] to the command.",
    )


def _auto_start(keys: dict[str, Any], start_from: str | None) -> str:
    if start_from:
        return "the shipped weights" if start_from == "shipped" else f"those in {start_from}"
    return "random weights" + (
        f", with the stepping network from {keys['stepping_from']}" if keys["stepping_from"] else ""
    )


def _code_digest(network: Any) -> str | None:
    """Return a digest of the file that defines a user's network. Shipped networks have none."""
    kind = type(getattr(network, "module", network) if type(network).__name__ == "SpanAdapter" else network)
    if kind.__module__.startswith("srnets."):
        return None
    try:
        return hashlib.sha256(Path(inspect.getfile(kind)).read_bytes()).hexdigest()[:16]
    except (OSError, TypeError):
        return None


def _report(kept: dict[str, Any], benchmark: Benchmark, folder: Path, name: str) -> float:
    """Print the held-out scores, write metrics.json, and return the score that a sweep minimises."""
    score, scores = kept["best"].get("mean", kept.get("loss", math.nan)), {}
    if benchmark.series:
        scores = {"pooled": kept["best"], "start": kept["start"]}
        scores["last_month"], _ = benchmark.judge(model("last_month"))
        table = pd.DataFrame(scores).T.map("{:.4f}".format).reset_index(names="model")
        note = f"The weights are those of step {kept['step']}, chosen on these series: report on others."
        counts = ", ".join(f"{protocol} {len(names)}" for protocol, names in benchmark.names.items())
        terminal.print_table(f"Log CRPS on held-out series ({counts}); lower is better", table, note)
    else:
        terminal.say("No held-out series can be scored, so the last weights are kept.")
        terminal.say(f"Loss on held-out simulations: {score:.4f}")
    metrics = {"format_version": FORMAT_VERSION, "status": "ok", "selection": {"earlier": score}}
    metrics |= {"model": name, "step": kept["step"], "held_out": scores, "series": benchmark.names}
    write_text(folder / "metrics.json", to_json(metrics))
    return score
