"""evaluate.py: compare models, reproduce a paper, or score a saved run again."""

from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from srnets.commands import data_sets, hydra_app, terminal
from srnets.commands.run_summary import print_run
from srnets.conf.catalog import read_config
from srnets.errors import require, require_choice
from srnets.evaluation import runs
from srnets.evaluation.studies.study import Study
from srnets.evaluation.tables import markdown
from srnets.factory import build_model, model_settings, with_trainer_groups
from srnets.fitting.parallel import require_jobs
from srnets.history import FailureHistory
from srnets.storage.output import write_csv, write_text

STUDIES = ("comparison", "leaderboard", "shudhalwar", "sun2019", "tian2005", "wang2018", "xu2016")
NAIVE_MODELS = {"last", "drift", "recent", "last_month"}


def main(arguments: list[str]) -> None:
    hydra_app.launch(_task, "evaluate", arguments)


def evaluate(config: dict[str, Any], folder: Path) -> None:
    """Run one resolved config into a folder."""
    if config["run"] is not None:
        _score_again(Path(str(config["run"])), folder)
    else:
        require_choice("study", config["study"], STUDIES)
        study = _study(with_trainer_groups(config, folder), folder)
        import_module(f"srnets.experiments.{config['study']}").run(study)
        runs.save_evaluation(folder, pd.concat(study.forecasts, ignore_index=True), config)
    terminal.say(f"\nResults saved in {folder}")


def _task(config: DictConfig) -> None:
    folder_given = any(entry.startswith("hydra.run.dir") for entry in HydraConfig.get().overrides.hydra)
    if config.cells is None and not folder_given:
        # Each run gets a new folder, so the same command can only resume from a shared one.
        config.cells = "outputs/cells"
    hydra_app.run_task(evaluate, config)


def _study(config: dict[str, Any], folder: Path) -> Study:
    @cache
    def settings(label: str) -> dict[str, Any]:
        changes = dict(config["variants"].get(label) or {})
        name = changes.pop("model", label)
        trainer = {"trainer": config["trainer"]} if "trainer" in read_config("model", name) else {}
        return model_settings(name, {"seed": config["seed"], **trainer, **changes})

    models, datasets = hydra_app.as_names(config["models"]), hydra_app.as_names(config["datasets"])
    require(models and datasets, "Name at least one entry in each of models=[...] and datasets=[...].")
    if NAIVE_MODELS.isdisjoint(models):
        models += hydra_app.as_names(config["baselines"])
    protocol, options, jobs = hydra_app.protocol_of(config), config["options"], config.get("jobs", -1)
    require_jobs(jobs)
    sets = [data_sets.named(entry, protocol) for entry in datasets]
    histories = _once([history for each in sets for history in each.scored_under(protocol)])
    cells = folder / "cells" if config["cells"] is None else Path(config["cells"])
    study = Study(folder, cells, models, histories, protocol, settings, build_model, terminal, options, jobs)
    study.series_under = lambda other: _once([each for one in sets for each in one.series(other.fewest_bugs)])
    return study


def _once(histories: list[FailureHistory]) -> list[FailureHistory]:
    """A set may be named beside its suite."""
    by_name: dict[str, FailureHistory] = {}
    for history in histories:
        first = by_name.setdefault(history.name, history)
        same = np.array_equal(first.times, history.times) and np.array_equal(first.counts, history.counts)
        require(same, f"Two data sets are named {history.name}; rename one of the files.")
    return list(by_name.values())


def _score_again(saved: Path, folder: Path) -> None:
    run, level, notes = runs.load_run(saved)
    print_run(run, level, notes)
    write_csv(folder / "scores.csv", run.scores())
    write_text(folder / "scores.md", markdown(runs.short_scores(run)))
