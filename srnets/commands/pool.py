"""train.py with experiment=pool, pretrain or finetune."""

import math
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from srnets.commands import hydra_app, terminal
from srnets.datamodules.held_out import split_suites
from srnets.datamodules.named import expand_suites
from srnets.datamodules.trackers import REPORTING_SUITES, project_logs, project_of, suite_of
from srnets.errors import SrnetsError, require, require_whole
from srnets.evaluation.benchmark import Benchmark
from srnets.evaluation.runs import save_config
from srnets.factory import build_model, model
from srnets.forecaster import Forecaster
from srnets.history import FailureHistory
from srnets.networks.estimator import NetworkForecaster
from srnets.pooling.data import Batches, Corpus
from srnets.pooling.held_out import KeepBest
from srnets.pooling.run import PooledModule, Run
from srnets.pretrained.module import prepare
from srnets.storage.archive import FORMAT_VERSION
from srnets.storage.output import to_json, write_text

_BASELINE = "last_month"
# Releases that stay small are learnt from too, or every young release would be expected to grow.
_FEWEST_BUGS = {"pretraining": 5, "pooling": 10}


def pool(config: dict[str, Any], folder: Path, model_name: str) -> float:
    """Train, and return the held-out score, or else the loss on held-out simulations."""
    group = "pretraining" if "pretraining" in config else "pooling"
    keys = dict(config[group])
    shared = {field.name: keys.pop(field.name) for field in fields(Run) if field.name in keys}
    run = Run(seed=config["seed"], trainer=config["trainer"], folder=folder, group=group, **shared)
    names = ("suites", "releases" if group == "pretraining" else "datasets", "held_out")
    corpus, held_out = _series(group, *(hydra_app.as_names(keys.pop(key, None)) for key in names))
    validation = dict(config["validation"])
    require_whole("validation.every_epochs", every_epochs := validation.pop("every_epochs"))
    benchmark = Benchmark(held_out, hydra_app.as_names(validation.pop("protocols")), **validation)
    module, batches, forecaster = _prepared(run, corpus, keys, config["model"], model_name)
    save_config(folder, {key: config[key] for key in ("seed", "model", "trainer", group, "validation")})
    judge = (lambda file: benchmark.judge(forecaster(file))) if benchmark.series else None
    keeper = KeepBest(folder, judge, str(benchmark.names | validation), every_epochs)
    with terminal.progress_bar() as bar:
        if not run.fit(module, batches, keeper, progress=bar.part("training")):
            return math.nan
    score = _report(keeper.kept, benchmark, folder)
    usage = "model=pretrained" if group == "pretraining" else "the same model settings and"
    terminal.say(f"Weights saved in {keeper.file}\nUse them with {usage} model.weights={keeper.file}")
    return score


def _prepared(
    run: Run, corpus: Corpus, keys: dict[str, Any], settings: dict[str, Any], name: str
) -> tuple[PooledModule, Batches, Callable[[Path], Forecaster]]:
    """The module, its batches, and how a file of its weights becomes a forecaster."""
    if run.group == "pretraining":
        return *prepare(run, corpus, **keys), lambda file: model("pretrained", weights=str(file))
    # It is scored as pooled, with no training on the history.
    settings = settings | {"trainer": {"max_epochs": 0}, "validation_share": 0.0, "simulated_campaigns": 0}
    poolable = str(settings.get("_target_")).endswith(NetworkForecaster.__name__)
    require(poolable, f"{name} cannot be pooled; use model=rnn_ed or a network of your own.")
    start: Any = build_model(name, settings | {"past_error_intervals": False})
    settings["past_error_intervals"] = True
    return *start.for_pooling(corpus, **keys), lambda file: build_model(
        name, settings | {"weights": str(file)}
    )


def _series(
    group: str, suites: list[str], own: list[str], held_out: list[str]
) -> tuple[Corpus, list[FailureHistory]]:
    files = [name for name in held_out if suite_of(name) is None and Path(name).exists()]
    named, missing = [name for name in held_out if name not in files], set()
    for suite in dict.fromkeys(map(suite_of, [*suites, *named])):
        try:
            if suite and suite not in REPORTING_SUITES:
                project_logs(suite)
        except SrnetsError as error:
            terminal.say(f"{error}\nGoing on without {suite}.")
            missing.add(suite)
    present = ([name for name in names if suite_of(name) not in missing] for names in (suites, named))
    split = split_suites(*present, _FEWEST_BUGS[group])
    if suites and not split.training:
        terminal.say("Training on simulations alone, which forecast trackers less well.")
    unseen = split.held_out + [hydra_app.named_or_file(name) for name in files]
    hidden = set(map(project_of, unseen))
    mine = [
        each for each in map(hydra_app.named_or_file, expand_suites(own)) if project_of(each) not in hidden
    ]
    by_suite = ([each for each in lists.values() if each] for lists in (split.training, split.whole_projects))
    return Corpus(*by_suite, mine), unseen


def _report(kept: dict[str, Any], benchmark: Benchmark, folder: Path) -> float:
    score, scores = kept["best"].get("mean", kept.get("loss", math.nan)), {}
    if benchmark.series:
        scores = {
            "pooled": kept["best"],
            "start": kept["start"],
            _BASELINE: benchmark.judge(model(_BASELINE))[0],
        }
        table = pd.DataFrame(scores).T.map("{:.4f}".format).rename_axis("weights").reset_index()
        note = f"The weights are those of step {kept['step']}, chosen on these series: report on others."
        counts = ", ".join(f"{protocol} {len(names)}" for protocol, names in benchmark.names.items())
        terminal.print_table(f"Log CRPS on held-out series ({counts}); lower is better", table, note)
    else:
        terminal.say("No held-out series can be scored, so the last weights are kept.")
        terminal.say(f"Loss on held-out simulations: {score:.4f}")
    details = {
        "selection": {"earlier": score},
        "held_out": scores,
        "series": benchmark.names,
        "step": kept["step"],
    }
    write_text(folder / "metrics.json", to_json({"format_version": FORMAT_VERSION, "status": "ok"} | details))
    return score if math.isfinite(score) else math.inf
