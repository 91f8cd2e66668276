"""train.py with experiment=pool, pretrain or finetune."""

import math
from collections.abc import Iterable
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from srnets.commands import terminal
from srnets.commands.data_sets import logs_of, named
from srnets.commands.hydra_app import as_names
from srnets.datamodules.held_out import split_suites
from srnets.datamodules.project_log import FEWEST_BUGS
from srnets.datamodules.trackers import REPORTING_SUITES, project_of, suite_of
from srnets.errors import SrnetsError, require, require_whole
from srnets.evaluation.benchmark import Benchmark
from srnets.evaluation.runs import save_config
from srnets.factory import build_model, model, model_settings
from srnets.history import FailureHistory
from srnets.pretrained.module import prepare
from srnets.storage.archive import FORMAT_VERSION
from srnets.storage.output import to_json, write_text
from srnets.training.pooled.data import Corpus
from srnets.training.pooled.held_out import KeepBest
from srnets.training.pooled.run import Run

# Releases that stay small are learnt from too, or every young release would be expected to grow.
_FEWEST_BUGS = {"pretraining": 5, "pooling": 10}
_AS_POOLED = {"trainer": {"max_epochs": 0}, "validation_share": 0.0, "simulated_campaigns": 0}


def pool(config: dict[str, Any], folder: Path, name: str) -> float:
    """Train, and return the held-out score, or else the loss on held-out simulations."""
    group, own = ("pretraining", "releases") if "pretraining" in config else ("pooling", "datasets")
    keys, validation, settings = dict(config[group]), dict(config["validation"]), config["model"]
    shared = {field.name: keys.pop(field.name) for field in fields(Run) if field.name in keys}
    run = Run(seed=config["seed"], trainer=config["trainer"], folder=folder, group=group, **shared)
    require_whole("validation.every_epochs", every_epochs := validation.pop("every_epochs"))
    entries = [as_names(keys.pop(key, None)) for key in ("suites", own, "held_out")]
    corpus, held_out = _series(_FEWEST_BUGS[group], *entries)
    benchmark = Benchmark(held_out, as_names(validation.pop("protocols")), **validation)
    if group == "pretraining":
        (module, batches), settings = prepare(run, corpus, **keys), model_settings("pretrained", {})
    else:
        require("architecture" in settings, f"{name} cannot be pooled; use rnn_ed or your own network.")
        settings = settings | _AS_POOLED | {"past_error_intervals": True}
        start: Any = build_model(name, settings | {"past_error_intervals": False})
        module, batches = start.for_pooling(corpus, **keys)

    def judge(file: Path) -> Any:
        return benchmark.judge(build_model(name, settings | {"weights": str(file)}))

    save_config(folder, {key: config[key] for key in ("seed", "model", "trainer", group, "validation")})
    file, scored_on = folder / "weights.safetensors", str(benchmark.names | validation)
    keeper = KeepBest(file, judge if benchmark.series else None, scored_on, every_epochs)
    with terminal.progress_bar() as bar:
        if not run.fit(module, batches, [keeper], bar.part("training")):
            return math.nan
    score = _report(keeper.kept, benchmark, folder)
    terminal.say(f"Weights saved in {file}")
    terminal.say(f"Use them with this run's model keys: model={name} model.weights={file}")
    return score if math.isfinite(score) else math.inf


def _series(
    fewest_bugs: int, suites: list[str], own: list[str], held_out: list[str]
) -> tuple[Corpus, list[FailureHistory]]:
    missing = {suite for suite in set(map(suite_of, suites + held_out)) if suite and _is_missing(suite)}
    folders = {Path(entry).resolve(): entry for entry in own + suites if Path(entry).is_dir()}
    unseen = {Path(entry).resolve(): entry for entry in held_out if suite_of(entry) not in missing}
    # A folder's file goes by its project's name there, or it would be read twice and trained on too.
    inside = {at: f"{at.parent.name}/{at.stem}" for at in unseen if at.is_file() and at.parent in folders}
    names = list((unseen | inside).values())
    present = [entry for entry in (*suites, *folders.values()) if suite_of(entry) not in missing]
    present = [entry for entry in present if not _is_among(entry, unseen)]
    split = split_suites(present, names, fewest_bugs, logs := cache(logs_of))
    if suites and not split.training:
        terminal.say("Training on simulations alone, which forecast trackers less well.")
    mine, hidden = [], set(map(project_of, split.held_out))
    for at, entry in {Path(entry).resolve(): entry for entry in own}.items():
        if at in folders:
            mine += split.training.pop(suite := logs(entry)[0].name.partition("/")[0], [])
            split.whole_projects.pop(suite, None)
        elif not _is_among(entry, unseen):
            mine += [each for each in named(entry).series(FEWEST_BUGS) if project_of(each) not in hidden]
    require(mine or not own, f"All of {', '.join(own)} is held out; leave something to learn from.")
    releases, projects = (
        list(filter(None, each.values())) for each in (split.training, split.whole_projects)
    )
    return Corpus(releases, projects, mine), split.held_out


def _is_among(entry: str, paths: Iterable[Path]) -> bool:
    """Whether it is a file that is named among the paths, by itself, by its project or by its folder."""
    file = Path(entry).resolve()
    return file.is_file() and not {file, file.with_suffix(""), file.parent}.isdisjoint(paths)


def _is_missing(suite: str) -> bool:
    try:
        return suite not in REPORTING_SUITES and not logs_of(suite)
    except SrnetsError as error:
        terminal.say(f"{error}\nGoing on without {suite}.")
        return True


def _report(kept: dict[str, Any], benchmark: Benchmark, folder: Path) -> float:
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
    metrics |= {"step": kept["step"], "held_out": scores, "series": benchmark.names}
    write_text(folder / "metrics.json", to_json(metrics))
    return score
