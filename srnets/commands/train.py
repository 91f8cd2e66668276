"""This module is the command train.py. It backtests a model, and saves the fit to the whole history.

A backtest fits the model to ever longer beginnings of a history, and scores its forecasts of what came after;
the protocol sets its rules. The fit to the whole history is called the final fit. A suite is a named group of
histories, and has no final fit. A sweep runs the command with many settings, and each of those runs is a
trial. A pooled run trains one network on many histories, and is handed to `pooling/pool.py`.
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
from srnets.commands.launching import repeat, run_folder
from srnets.commands.launching.unused_keys import keys_without_effect
from srnets.commands.run_summary import print_run, training_notes
from srnets.datamodules.trackers import REPORTING_SUITES, suite_of
from srnets.errors import FitError, cause_of, require, require_choice, require_whole
from srnets.evaluation import runs
from srnets.evaluation.backtest import Backtest, joint_table
from srnets.evaluation.board import hyperparameters, log_run, wants_graph
from srnets.evaluation.scoring.selection import Objective, Selection
from srnets.evaluation.tables import unseen_future
from srnets.factory import build_model, with_trainer_groups
from srnets.fitting.wrappers import unwrapped
from srnets.forecaster import Fit, Forecaster
from srnets.history import FailureHistory

_SCORED_BY = ("data", "protocol", "objective", "validation")
# These keys are newer than some stored Optuna studies. While unset, they are left out of the hash in a
# study's name, so that such a study keeps its name and can be resumed.
_NEWER_KEYS = ("context", "date_error", "releases")


def main(arguments: list[str]) -> None:
    """Run train.py with the overrides of a command line."""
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
    protocol, objective = hydra_app.protocol_of(config), Objective(**config["objective"])
    objective.check_horizon(protocol)
    data = data_sets.described(config["data"], protocol)
    series = data.scored_under(protocol)
    model = build_model(model_name, config["model"])
    names = [*hydra_app.as_names(model.reference), *hydra_app.as_names(config["baselines"])]
    baselines = hydra_app.baselines_of({"baselines": [name for name in names if name != model_name]})
    is_suite = [each.name for each in series] != [data.name]
    network, ckpt_path = _network_in(model), config.get("ckpt_path")
    if ckpt_path is not None:
        require(network, f"{model_name} does not train a network, so it cannot resume; leave ckpt_path out.")
        require(
            not is_suite,
            f"ckpt_path resumes the fit of one history, and {data.name} is a suite; leave it out.",
        )
        network.resume_from(str(ckpt_path), series[0])
        terminal.say(
            f"Resuming the final fit from {ckpt_path}. The backtest starts anew, since it must not see that."
        )
    if network and wants_graph(config):
        from srnets.training.graph import log_graph

        log_graph(folder / "tensorboard", network.network, series[0])
    with terminal.progress_bar() as bar:
        if network:
            # Loggers and checkpoints record the final fit. A suite has none, so there they record the
            # backtest.
            network.observing = is_suite
        backtests = Backtest.run_many(model, series, protocol, bar.part(f"{model_name} on {data.name}"))
        if network:
            network.observing = True
        fit = None if is_suite else _final_fit(model, series[0], bar)
        forecasts = joint_table(backtests)
        notes = [
            *forecasts.attrs.pop("notes"),
            *unseen_future(protocol, forecasts),
            *training_notes(backtests, fit),
        ]
        naive = [joint_table(Backtest.run_many(baseline, series, protocol)) for baseline in baselines]
        others = pd.concat([forecasts.iloc[:0], *naive], ignore_index=True)
        run = runs.Run(forecasts, others, fit, protocol.name, data.name if is_suite else None)
        selection = objective.select(backtests, forecasts)
        notes += _selection_notes(selection, data.name)
        notes += runs.save_run(
            folder, run, {key: config[key] for key in config if key != "ckpt_path"}, selection, notes
        )
        log_run(folder / "tensorboard", run, backtests, hyperparameters(config, model_name), selection)
    print_run(run, protocol.level, notes)
    terminal.say(f"\nRun saved in {folder}\nView it with: tensorboard --logdir {folder}")
    return selection.earlier if math.isfinite(selection.earlier) else math.inf


def _task(config: DictConfig) -> float:
    def work(settings: dict[str, Any], folder: Path) -> float:
        command: Any = train
        if "pretraining" in settings or "pooling" in settings:
            from srnets.commands.pooling.pool import pool
            from srnets.commands.pooling.resume import with_current_keys

            settings, command = with_current_keys(settings), pool
        for warning in keys_without_effect(settings):
            terminal.say(f"warning: {warning}")
        return command(with_trainer_groups(settings, folder), folder, repeat.model_name(config))

    if HydraConfig.get().mode != RunMode.MULTIRUN:
        return hydra_app.run_task(work, config)
    folder = hydra_app.output_folder()
    try:
        return work(hydra_app.resolved(config), folder)
    except run_folder.UsedFolderError:
        # The folder's metrics.json is another trial's, so this one cannot be recorded as failed there.
        run_folder.undo_refused_run(folder)
        with terminal.errors_without_traceback():
            raise
    except Exception as error:
        # One failed trial does not end a sweep. It scores infinity, since Optuna counts NaN as a result.
        cause = cause_of(error)
        terminal.say(f"Trial failed: {cause}")
        with terminal.errors_without_traceback():
            runs.save_failure(folder, cause)
        return math.inf


def _network_in(model: Any) -> Any:
    """Return the forecaster of a network from inside any wrappers, or None for another kind of model."""
    model = unwrapped(model)
    return model if hasattr(model, "resume_from") else None


def _final_fit(model: Forecaster, history: FailureHistory, bar: terminal.ProgressBar) -> Fit:
    (outcome,) = model.fit_many([history], bar.part(f"{model.name} on all of {history.name}"))
    if isinstance(outcome, FitError):
        raise FitError(f"{model.name} cannot forecast {history.name}: {outcome}")
    return outcome


def _selection_notes(selection: Selection, data: str) -> list[str]:
    notes = []
    if selection.reported_on:
        notes.append(
            f"For sweeps, {selection.score} is {selection.earlier:.4g} on the projects to choose by "
            f"({len(selection.chosen_on)}) and {selection.later:.4g} on those to report "
            f"({len(selection.reported_on)})."
        )
    elif selection.chosen_on:
        notes.append("This is one project, so a sweep chooses on all of it and has none to report on.")
    if suite_of(data) in REPORTING_SUITES:
        notes.append(f"{suite_of(data)} is kept for reporting; choose no settings on it.")
    return notes


def _study_name(*, _root_: DictConfig) -> str:
    """Return the name under which Optuna stores a sweep's trials.

    The name holds a hash of the data, the protocol and the objective, because trials that differ in those
    have scores that cannot be compared.
    """
    groups: list[Any] = [OmegaConf.to_container(_root_[key]) for key in _SCORED_BY if key in _root_]
    # `pretraining` is the former name of `pooling`. If a config has both, `pretraining` is the one read.
    pooled = [key for key in ("pretraining", "pooling") if key in _root_][:1]
    groups += [{"held_out": str(_root_[key].get("held_out"))} for key in pooled]
    scored = [
        OmegaConf.to_yaml({key: value for key, value in group.items() if value or key not in _NEWER_KEYS})
        for group in groups
    ]
    choices = _root_.hydra.runtime.choices
    return f"{choices.model}-{choices.data}-{hashlib.sha256(''.join(scored).encode()).hexdigest()[:6]}"
