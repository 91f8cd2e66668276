"""This module is the command train.py. It backtests a model, then fits it to all the data and saves it.

The data is a history (the record of one project's failures) or a suite (a named group of histories). A
backtest cuts a history at many points, fits the model to the part before each cut, and scores its forecasts
of what came after. The config's `protocol` sets the cuts and what is forecast. Naive models, the baselines,
are backtested too for comparison. The fit to the whole history is called the final fit, and is not made for
a suite.

A sweep runs the command with many settings, and each of those runs is a trial. A pooled run trains one
network on many histories, and is handed to `pooling/pool.py`.
"""

import hashlib
import math
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from srnets.commands import data_sets, hydra_app, terminal
from srnets.commands.launching import run_folder
from srnets.commands.launching.repeat import chosen_model_name
from srnets.commands.launching.unused_keys import keys_without_effect
from srnets.commands.run_summary import print_run, training_notes
from srnets.datamodules.trackers import REPORTING_SUITES, tracker_suite_of
from srnets.errors import FitError, cause_of, require, require_choice, require_whole
from srnets.evaluation import runs
from srnets.evaluation.backtest import Backtest, joint_table
from srnets.evaluation.board import hyperparameters, log_run, wants_graph
from srnets.evaluation.scoring.selection import Objective, Selection
from srnets.evaluation.tables import notes_on_models_that_saw_no_future
from srnets.factory import build_model, with_trainer_groups
from srnets.fitting.wrappers import unwrapped
from srnets.forecaster import Fit, Forecaster
from srnets.history import FailureHistory

# Trials can be compared only if they agree in these groups of the config. See `_study_name`.
_GROUPS_THAT_DEFINE_THE_SCORE = ("data", "protocol", "objective", "validation")
# These keys were added to those groups after some Optuna studies had been stored. While such a key is unset,
# it is left out of the hash in a study's name, so that an older study keeps its name and can be resumed.
# `context` says whether a model is given the software's release date and the project's other releases.
# `date_error` makes that date wrong on purpose, to test the effect: with -0.3, a release that is 10 weeks
# away is said to be 7 weeks away. `releases` is the path of a list of release dates.
_NEWER_KEYS = ("context", "date_error", "releases")


def main(arguments: list[str]) -> None:
    """Run train.py with the arguments of a command line, which are Hydra's `key=value` overrides."""
    OmegaConf.register_new_resolver("study_name", _study_name, replace=True)
    hydra_app.launch(_task, "train", arguments)


def train(config: dict[str, Any], folder: Path, model_name: str) -> float:
    """Run a resolved config, write the results to a folder, and return the score that a sweep minimises."""
    require("study" not in config, "This experiment compares models; run it with evaluate.py.")
    if run_folder.holds_pooled_run(folder):
        raise run_folder.UsedFolderError(f"{folder} holds a pooled run; set another hydra.run.dir.")
    require_whole("seed", config["seed"], 0)
    for key in config["objective"]:
        require_choice("A key of objective", key, [field.name for field in fields(Objective)])
    # The objective is the score that a sweep minimises: an error measure, such as RMSE, and its horizon.
    protocol, objective = hydra_app.protocol_of(config), Objective(**config["objective"])
    objective.check_horizon(protocol)
    data = data_sets.load_from_config(config["data"], protocol)
    histories = data.series_to_score(protocol)
    model = build_model(model_name, config["model"])
    # A model may name, as its `reference`, another model that it should always be compared with.
    baseline_names = [*hydra_app.as_names(model.reference), *hydra_app.as_names(config["baselines"])]
    baselines = hydra_app.baselines_of({"baselines": [name for name in baseline_names if name != model_name]})
    is_suite = [each.name for each in histories] != [data.name]
    network_model, ckpt_path = _network_model_in(model), config.get("ckpt_path")
    if ckpt_path is not None:
        require(
            network_model, f"{model_name} does not train a network, so it cannot resume; leave ckpt_path out."
        )
        require(
            not is_suite,
            f"ckpt_path resumes training on one history, but {data.name} is a suite of histories; leave "
            "ckpt_path out.",
        )
        network_model.resume_from(str(ckpt_path), histories[0])
        terminal.say(
            f"Resuming the final fit from {ckpt_path}. The backtest does not use the checkpoint, because the "
            "checkpoint was trained on the failures that the backtest must forecast."
        )
    if network_model and wants_graph(config):
        from srnets.training.graph import log_graph

        log_graph(folder / "tensorboard", network_model.network, histories[0])
    with terminal.progress_bar() as bar:
        if network_model:
            # While `observing` is true, training writes logs and checkpoints. They should describe the final
            # fit. A suite has no final fit, so for a suite they describe the backtest instead.
            network_model.observing = is_suite
        backtests = Backtest.run_many(model, histories, protocol, bar.part(f"{model_name} on {data.name}"))
        if network_model:
            network_model.observing = True
        fit = None if is_suite else _final_fit(model, histories[0], bar)
        forecasts = joint_table(backtests)
        notes = [
            *forecasts.attrs.pop("notes"),
            *notes_on_models_that_saw_no_future(protocol, forecasts),
            *training_notes(backtests, fit),
        ]
        baseline_tables = [
            joint_table(Backtest.run_many(baseline, histories, protocol)) for baseline in baselines
        ]
        baseline_forecasts = pd.concat([forecasts.iloc[:0], *baseline_tables], ignore_index=True)
        run = runs.Run(forecasts, baseline_forecasts, fit, protocol.name, data.name if is_suite else None)
        selection = objective.select(backtests, forecasts)
        notes += _selection_notes(selection, data.name)
        notes += runs.save_run(
            folder, run, {key: config[key] for key in config if key != "ckpt_path"}, selection, notes
        )
        log_run(folder / "tensorboard", run, backtests, hyperparameters(config, model_name), selection)
    print_run(run, protocol.level, notes)
    terminal.say(f"\nRun saved in {folder}\nView it with: tensorboard --logdir {folder}")
    # The backtest is split in two. One history is split by time, into its early and its late cuts. A suite is
    # split by project, and so is any data under the protocol "release", where all cuts of a history forecast
    # the same bugs. A sweep chooses settings by the score of the first part, `earlier`. That leaves the score
    # of the second part, `later`, unbiased for reporting.
    return selection.earlier if math.isfinite(selection.earlier) else math.inf


def _task(config: DictConfig) -> float:
    """Run one config for Hydra, alone or as a trial of a sweep, and return the score to minimise."""

    def run_in_folder(settings: dict[str, Any], folder: Path) -> float:
        command: Any = train
        if "pretraining" in settings or "pooling" in settings:
            from srnets.commands.pooling.pool import pool
            from srnets.commands.pooling.resume import with_current_keys

            settings, command = with_current_keys(settings), pool
        for warning in keys_without_effect(settings):
            terminal.say(f"warning: {warning}")
        # `with_trainer_groups` moves the config's callbacks and logger into the settings of the trainer.
        return command(with_trainer_groups(settings, folder), folder, chosen_model_name(config))

    if HydraConfig.get().mode != RunMode.MULTIRUN:
        return hydra_app.run_task(run_in_folder, config)
    folder = hydra_app.output_folder()
    try:
        return run_in_folder(hydra_app.resolved(config), folder)
    except run_folder.UsedFolderError:
        # The folder already holds the results of another run. Do not record this trial's failure there,
        # because that would overwrite the other run's metrics.json.
        run_folder.undo_refused_run(folder)
        with terminal.errors_without_traceback():
            raise
    except Exception as error:
        # One failed trial must not end a sweep, so it gets the worst possible score. NaN would not do:
        # Optuna, the library that chooses the trials, rejects it with an error, which would end the sweep.
        cause = cause_of(error)
        terminal.say(f"Trial failed: {cause}")
        with terminal.errors_without_traceback():
            runs.save_failure(folder, cause)
        return math.inf


def _network_model_in(model: Any) -> Any:
    """Return the forecaster of a network from inside any wrappers, or None for another kind of model."""
    model = unwrapped(model)
    return model if hasattr(model, "resume_from") else None


def _final_fit(model: Forecaster, history: FailureHistory, bar: terminal.ProgressBar) -> Fit:
    (outcome,) = model.fit_many([history], bar.part(f"{model.name} on all of {history.name}"))
    if isinstance(outcome, FitError):
        raise FitError(f"{model.name} cannot forecast {history.name}: {outcome}")
    return outcome


def _selection_notes(selection: Selection, data_name: str) -> list[str]:
    """Return notes on which projects a sweep would choose settings on, and which give the score to report."""
    notes = []
    if selection.reported_on:
        notes.append(
            f"For sweeps, {selection.score} is {selection.earlier:.4g} on the {len(selection.chosen_on)} "
            f"project(s) used to choose settings, and {selection.later:.4g} on the "
            f"{len(selection.reported_on)} held back for reporting."
        )
    elif selection.chosen_on:
        notes.append(
            "The data is a single project, so a sweep chooses settings on all of it, and no project is held "
            "back to give an unbiased score."
        )
    if tracker_suite_of(data_name) in REPORTING_SUITES:
        notes.append(
            f"{tracker_suite_of(data_name)} is kept for reporting final scores; "
            "do not use it to choose settings."
        )
    return notes


def _study_name(*, _root_: DictConfig) -> str:
    """Return the name under which Optuna stores a sweep's trials.

    The name holds a hash of the data, the protocol and the objective, because trials that differ in those
    have scores that cannot be compared.
    """
    groups: list[Any] = [
        OmegaConf.to_container(_root_[key]) for key in _GROUPS_THAT_DEFINE_THE_SCORE if key in _root_
    ]
    # `pretraining` is the former name of `pooling`. If a config has both, `pretraining` is the one read.
    # Its key `held_out` lists the data that a pooled run is scored on and never trained on.
    pooling_keys = [key for key in ("pretraining", "pooling") if key in _root_][:1]
    groups += [{"held_out": str(_root_[key].get("held_out"))} for key in pooling_keys]
    group_texts = [
        OmegaConf.to_yaml({key: value for key, value in group.items() if value or key not in _NEWER_KEYS})
        for group in groups
    ]
    choices = _root_.hydra.runtime.choices
    return f"{choices.model}-{choices.data}-{hashlib.sha256(''.join(group_texts).encode()).hexdigest()[:6]}"
