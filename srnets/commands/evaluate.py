"""This module implements the command evaluate.py, which either runs a study or compares saved runs.

A study is one of the modules in `srnets.experiments`. It compares models by backtests, in which they forecast
from past points of failure histories, or it reproduces a paper. A saved run is the folder that an earlier
call of train.py or evaluate.py wrote, and is named on the command line with `run=`.

The settings come from a Hydra config. An override is a `key=value` argument that changes that config, and a
resolved config is the final config as a plain dict.
"""

from collections.abc import Collection
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from srnets.commands import hydra_app, study_setup, terminal
from srnets.commands.run_summary import print_run
from srnets.errors import require, require_choice
from srnets.evaluation import runs
from srnets.evaluation.results.comparison import Comparison, choose_baseline
from srnets.evaluation.results.writer import ResultsWriter
from srnets.evaluation.studies.saved_runs import SavedRun, combined_forecasts
from srnets.evaluation.tables import markdown
from srnets.experiments.comparison import write_results
from srnets.storage.output import write_csv, write_text

STUDIES = ("comparison", "leaderboard", "shudhalwar", "sun2019", "tian2005", "wang2018", "xu2016")
"""These are modules of srnets.experiments.

Each has a function `run`, and lists in `OPTIONS` the `options.*` keys of the config that it reads.
"""
# Only these keys have an effect when saved runs are compared. `against` names the baseline model, with which
# the other models are compared, and `figures` says whether charts are drawn.
_KEYS_USED_WITH_RUN = ("run", "against", "figures")
# A config that an earlier srnets saved lacks these keys, so they are filled in with these values.
_DEFAULTS = {"against": None, "seeds": None, "figures": True, "jobs": -1}


def main(arguments: list[str]) -> None:
    """Run evaluate.py with the overrides of a command line."""
    hydra_app.launch(_task, "evaluate", arguments)


def evaluate(config: dict[str, Any], folder: Path, given_keys: Collection[str] = ()) -> None:
    """Do what a resolved config asks for, and write the results to a folder.

    `given_keys` are the dotted keys that the command line set. A warning names any that had no effect.
    """
    config = config | {key: value for key, value in _DEFAULTS.items() if key not in config}
    require(isinstance(config["figures"], bool), f"figures is {config['figures']!r}; give true or false.")
    if config["run"] is None:
        _run_study(config, folder, given_keys)
        terminal.say(f"\nResults saved in {folder}")
        return
    for key in given_keys:
        if key not in _KEYS_USED_WITH_RUN:
            terminal.say(f"warning: {key} has no effect with run=, which only reads saved forecasts.")
    _compare_saved_runs(config, folder)


def _task(config: DictConfig) -> None:
    """Run `evaluate` on the config that Hydra composed from the command line."""
    overrides = HydraConfig.get().overrides
    folder_given = any(entry.startswith("hydra.run.dir") for entry in overrides.hydra)
    if config.cells is None and not folder_given:
        # `cells` is the folder that caches finished backtests. By default each run gets a new output folder,
        # so the cache is put in a shared folder, where a repeat of the command can find it.
        config.cells = "outputs/cells"
    # In Hydra's syntax, "+key=value" adds a key and "~key" deletes one.
    given_keys = [entry.partition("=")[0].lstrip("+") for entry in overrides.task if entry[0] != "~"]
    hydra_app.run_task(lambda settings, folder: evaluate(settings, folder, given_keys), config)


def _run_study(config: dict[str, Any], folder: Path, given_keys: Collection[str]) -> None:
    name = config["study"]
    require_choice("study", name, STUDIES)
    experiment = import_module(f"srnets.experiments.{name}")
    require(isinstance(config["options"], dict), f"options is {config['options']!r}; give options.KEY=VALUE.")
    require(
        not experiment.OPTIONS or set(experiment.OPTIONS) & set(config["options"]),
        f"study={name} needs the options that its experiment config sets; write experiment={name} instead.",
    )
    # This object gives the module its models and histories, and collects the forecasts of its backtests.
    study = study_setup.make_study(config, folder, given_keys)
    experiment.run(study)
    runs.save_evaluation(folder, pd.concat(study.forecasts, ignore_index=True), config, study.histories)
    for warning in study_setup.unused_keys(config, given_keys, study, experiment.OPTIONS):
        terminal.say(f"warning: {warning}")


def _compare_saved_runs(config: dict[str, Any], folder: Path) -> None:
    folders = [Path(name) for name in hydra_app.as_names(config["run"])]
    require(folders, "run is empty; name the folder of a run, or several as run=[a,b].")
    saved_runs = [SavedRun.read(each, is_alone=len(folders) == 1) for each in folders]
    table, protocol = combined_forecasts(saved_runs), saved_runs[0].protocol
    models, preferred_baselines = list(table["model"].unique()), hydra_app.as_names(config["against"])
    for name in preferred_baselines:
        require_choice("against", name, models)
    is_one_training_run = len(saved_runs) == 1 and saved_runs[0].is_from_training
    if is_one_training_run:
        _print_training_run(folders[0], folder)
    else:
        write_csv(folder / "scores.csv", runs.evaluation_scores(table))
    # For a single run of train.py, the scores printed above are enough, so the comparison with the baselines
    # is only written to files. It is printed too if the user named a baseline, or under the prequential
    # protocol, whose main results (the scores of the forecast distributions) are part of the comparison.
    hides_comparison = is_one_training_run and not preferred_baselines and protocol.name != "prequential"
    display = None if hides_comparison else terminal
    comparison = Comparison(table, protocol, choose_baseline(models, protocol.name, preferred_baselines))
    # `units` would give each history's unit of time, which a table of forecasts does not record.
    write_results(ResultsWriter(folder, display, config["figures"]), comparison, units={})
    terminal.say(f"\nResults saved in {folder}")
    if hides_comparison:
        terminal.say("The file results.md in that folder compares the model with the baselines.")


def _print_training_run(run_folder: Path, output_folder: Path) -> None:
    run, interval_level, notes = runs.load_run(run_folder)
    print_run(run, interval_level, notes)
    write_csv(output_folder / "scores.csv", run.scores())
    write_text(output_folder / "scores.md", markdown(runs.main_scores(run)))
