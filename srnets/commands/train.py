"""train.py: backtest a history or a suite, fit a single history whole, save."""

import hashlib
import math
from pathlib import Path
from typing import Any

import pandas as pd
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from srnets.commands import data_sets, hydra_app, terminal
from srnets.commands.run_summary import print_run
from srnets.datamodules.trackers import REPORTING_SUITES, suite_of
from srnets.errors import cause_of, require, require_whole
from srnets.evaluation import runs
from srnets.evaluation.backtest import Backtest, joint_table
from srnets.evaluation.board import log_run
from srnets.evaluation.scoring.selection import Objective, Selection
from srnets.evaluation.tables import unseen_future
from srnets.factory import build_model, with_trainer_groups
from srnets.forecaster import Fit

_NO_HYPERPARAMETERS = ("_target_", "trainer", "seed", "by_start")
_SCORED_BY = ("data", "protocol", "objective", "validation")
# While these are unset, a study that was begun without them keeps its name.
_LATER_KEYS = ("context", "date_error", "releases")


def main(arguments: list[str]) -> None:
    OmegaConf.register_new_resolver("study_name", _study_name, replace=True)
    hydra_app.launch(_task, "train", arguments)


def train(config: dict[str, Any], folder: Path, model_name: str) -> float:
    """Run one resolved config into a folder, and return the score that sweepers minimise."""
    require("study" not in config, "This experiment compares models; run it with evaluate.py.")
    require_whole("seed", config["seed"], 0)
    protocol, objective = hydra_app.protocol_of(config), Objective(**config["objective"])
    objective.check_horizon(protocol)
    data = data_sets.described(config["data"], protocol)
    series = data.scored_under(protocol)
    model = build_model(model_name, config["model"])
    names = [*hydra_app.as_names(model.reference), *hydra_app.as_names(config["baselines"])]
    baselines = hydra_app.baselines_of({"baselines": [name for name in names if name != model_name]})
    with terminal.progress_bar() as bar:
        backtests = Backtest.run_many(model, series, protocol, bar.part(f"{model_name} on {data.name}"))
        is_suite = [each.name for each in series] != [data.name]
        fit = None if is_suite else model.fit(series[0])
        forecasts = joint_table(backtests)
        notes = [
            *forecasts.attrs.pop("notes"),
            *unseen_future(protocol, forecasts),
            *_remarks(backtests, fit),
        ]
        naive = [joint_table(Backtest.run_many(baseline, series, protocol)) for baseline in baselines]
        others = pd.concat([forecasts.iloc[:0], *naive], ignore_index=True)
        run = runs.Run(forecasts, others, fit, protocol.name, data.name if is_suite else None)
        selection = objective.select(backtests, forecasts)
        notes += _selection_notes(selection, data.name)
        notes += runs.save_run(folder, run, config, selection, notes)
        log_run(folder / "tensorboard", run, backtests, _hyperparameters(config, model_name), selection)
    print_run(run, protocol.level, notes)
    terminal.say(f"\nRun saved in {folder}\nView it with: tensorboard --logdir {folder}")
    return selection.earlier if math.isfinite(selection.earlier) else math.inf


def _task(config: DictConfig) -> float:
    hydra = HydraConfig.get()

    def work(settings: dict[str, Any], folder: Path) -> float:
        settings = with_trainer_groups(settings, folder)
        if "pretraining" in settings or "pooling" in settings:
            from srnets.commands.pool import pool

            return pool(settings, folder, hydra.runtime.choices["model"])
        return train(settings, folder, hydra.runtime.choices["model"])

    if hydra.mode != RunMode.MULTIRUN:
        return hydra_app.run_task(work, config)
    try:
        return work(hydra_app.resolved(config), hydra_app.output_folder())
    except Exception as error:
        # One failed trial does not end a sweep. Infinity, since Optuna counts NaN as a result.
        cause = cause_of(error)
        terminal.say(f"Trial failed: {cause}")
        runs.save_failure(hydra_app.output_folder(), cause)
        return math.inf


def _remarks(backtests: list[Backtest], final: Fit | None) -> list[str]:
    """What networks said of their training at the origins, where the final fit does not say it too."""
    fits = [getattr(fit, "inner", fit) for backtest in backtests for fit in backtest.fits.values()]
    remarks = dict.fromkeys(remark for fit in fits for remark in getattr(fit, "remarks", ()))
    return [remark for remark in remarks if final is None or remark not in final.notes]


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


def _hyperparameters(config: dict[str, Any], model_name: str) -> dict[str, Any]:
    data = config["data"].get("path") or config["data"]["name"]
    flat = {"model": model_name, "data": data, "seed": config["seed"]}
    for group in ("model", "protocol"):
        shown = (item for item in config[group].items() if item[0] not in _NO_HYPERPARAMETERS)
        flat |= {f"{group}.{key}": value for key, value in shown}
    return flat


def _study_name(*, _root_: DictConfig) -> str:
    """Scores of different data, protocols or objectives must not meet in one Optuna study."""
    groups: list[Any] = [OmegaConf.to_container(_root_[key]) for key in _SCORED_BY if key in _root_]
    groups += [
        {"held_out": str(_root_[key].get("held_out"))} for key in ("pooling", "pretraining") if key in _root_
    ]
    scored = [
        OmegaConf.to_yaml({key: value for key, value in group.items() if value or key not in _LATER_KEYS})
        for group in groups
    ]
    choices = _root_.hydra.runtime.choices
    return f"{choices.model}-{choices.data}-{hashlib.sha256(''.join(scored).encode()).hexdigest()[:6]}"
