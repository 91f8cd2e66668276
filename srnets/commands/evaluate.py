"""evaluate.py: compare models, reproduce a paper, or score a saved run again."""

from collections import Counter
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from srnets.commands import hydra_app, terminal
from srnets.commands.run_summary import print_run
from srnets.conf.catalog import read_config
from srnets.datamodules.named import expand_suites
from srnets.errors import require, require_choice
from srnets.evaluation import runs
from srnets.evaluation.study import Study
from srnets.evaluation.tables import markdown
from srnets.factory import build_model, model_settings, with_trainer_groups
from srnets.fitting.parallel import require_jobs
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
    histories = [hydra_app.named_or_file(entry) for entry in expand_suites(datasets)]
    name, uses = Counter(history.name for history in histories).most_common(1)[0]
    require(uses == 1, f"Two data sets are named {name}; rename one of the files.")
    cells = folder / "cells" if config["cells"] is None else Path(config["cells"])
    protocol = hydra_app.protocol_of(config)
    options, jobs = config["options"], config.get("jobs", -1)
    require_jobs(jobs)
    return Study(folder, cells, models, histories, protocol, settings, build_model, terminal, options, jobs)


def _score_again(saved: Path, folder: Path) -> None:
    run, level, notes = runs.load_run(saved)
    print_run(run, level, notes)
    write_csv(folder / "scores.csv", run.scores())
    write_text(folder / "scores.md", markdown(runs.short_scores(run)))
