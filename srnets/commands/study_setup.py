"""This module turns the config of evaluate.py into a Study, and reports command-line keys that had no effect.

A Study holds the models and the failure histories of one experiment, and backtests each model on each
history: it forecasts from many earlier times, by rules called the protocol. The baselines are naive models
that the others are compared with.

A label is the name under which a model appears in the tables. A variant is a model with changed settings,
under a label that the user chooses. For example, `+variants.small.model=rnn_ed +variants.small.hidden=8`
defines the label "small", which can then be listed in `models=[...]`.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from srnets.commands import data_sets, hydra_app, terminal
from srnets.errors import require, require_whole
from srnets.evaluation.results.comparison import NAIVE_MODELS
from srnets.evaluation.studies.study import Study
from srnets.factory import (
    COMPONENT_GROUPS,
    build_model,
    is_network,
    model_settings,
    shared_training_keys,
    with_trainer_groups,
)
from srnets.fitting.parallel import require_jobs
from srnets.history import FailureHistory


@dataclass(frozen=True)
class _ModelSettings:
    """A _ModelSettings is a function from a model's label, and optionally a seed, to its resolved config.

    Attributes:
        variants: The changed settings of each variant, by label.
        config: The whole config of evaluate.py.
        seeds: The random seeds of the study. The first is the default.
    """

    variants: dict[str, Any]
    config: dict[str, Any]
    seeds: list[int]

    def __call__(self, label: str, seed: int | None = None) -> dict[str, Any]:
        seed = self.seeds[0] if seed is None else seed
        changes = dict(self.variants.get(label) or {})
        name = changes.pop("model", label)
        weights_files = changes.get("weights")
        # A list of file names gives one file of weights for each seed. A list of numbers is left alone, since
        # it is an ordinary setting, such as the mixture weights of a user's own model.
        if (
            isinstance(weights_files, list)
            and weights_files
            and all(isinstance(file, str) for file in weights_files)
        ):
            require(
                len(weights_files) == len(self.seeds),
                f"variants.{label}.weights names {len(weights_files)} files for the seeds {self.seeds}; "
                "name one file for each entry of seeds=[...], in the same order.",
            )
            changes["weights"] = weights_files[self.seeds.index(seed)]
        default_settings = model_settings(name, {})
        # Every network gets the optimizer, scheduler and loss that are set for the whole study.
        shared_settings = (
            shared_training_keys(self.config, default_settings) if is_network(default_settings) else {}
        )
        shared_settings |= {"trainer": self.config["trainer"]} if "trainer" in default_settings else {}
        return model_settings(name, {"seed": seed, **shared_settings, **changes})


def make_study(config: dict[str, Any], folder: Path, given_keys: Collection[str]) -> Study:
    """Check a resolved config, load its data, and return its Study.

    `given_keys` are the dotted keys that the command line set.
    """
    # This moves the top-level keys `callbacks` and `logger` under `trainer`.
    config = with_trainer_groups(config, folder)
    models, datasets = hydra_app.as_names(config["models"]), hydra_app.as_names(config["datasets"])
    require(models and datasets, "Name at least one entry in each of models=[...] and datasets=[...].")
    # `against` optionally names a model that the others are compared with, in place of a baseline.
    against, baselines = hydra_app.as_names(config["against"]), hydra_app.as_names(config["baselines"])
    require(len(against) < 2, f"against is {config['against']}; name one model.")
    # The baselines are added if the user named them, or if `models` lists no naive model. The protocol
    # "prequential" always gets them. It scores a distribution of the time to the next failure, and a naive
    # model in `models` may be no fair comparison for such a distribution.
    is_prequential = config["protocol"]["name"] == "prequential"
    if "baselines" in given_keys or is_prequential or set(NAIVE_MODELS).isdisjoint(models):
        models += baselines
    variants = config["variants"]
    require(
        isinstance(variants, dict) and all(isinstance(each or {}, dict) for each in variants.values()),
        f"variants is {variants!r}; write each as +variants.LABEL.KEY=VALUE.",
    )
    seeds, protocol, jobs = _seeds(config), hydra_app.protocol_of(config), config["jobs"]
    require_jobs(jobs)
    named_data_sets = [data_sets.load_by_name(entry, protocol) for entry in datasets]
    study = Study(
        folder=folder,
        # A cell is one model's finished backtest on one history, which is kept for reuse.
        cell_folder=folder / "cells" if config["cells"] is None else Path(str(config["cells"])),
        models=list(dict.fromkeys([*models, *against])),
        histories=_without_repeats(
            [series for each in named_data_sets for series in each.series_to_score(protocol)]
        ),
        protocol=protocol,
        settings=_ModelSettings(variants, config, seeds or [config["seed"]]),
        build=build_model,
        display=terminal,
        options=config["options"],
        jobs=jobs,
        seeds=seeds,
        preferred_baselines=[*against, *(baselines if "baselines" in given_keys else ())],
        # An experiment may also run a second protocol. Each protocol leaves out the histories with fewer bugs
        # than its `fewest_bugs`, so the histories are selected anew for it.
        series_under=lambda other_protocol: _without_repeats(
            [series for each in named_data_sets for series in each.series(other_protocol.fewest_bugs)]
        ),
    )
    study.results.draws_figures = config["figures"]
    return study


def unused_keys(
    config: dict[str, Any], given_keys: Collection[str], study: Study, known_options: Sequence[str]
) -> Iterator[str]:
    """Yield a sentence for each key of the command line that the finished study made no use of.

    `known_options` are the keys under `options` that the experiment reads.
    """
    models = {model for table in study.forecasts for model in table["model"].unique()}
    settings = [study.settings(model) for model in models]
    for key in given_keys:
        group, _, subkey = key.partition(".")
        name, reason = subkey.partition(".")[0], None
        if group == "variants":
            if unlisted_labels := sorted({*([name] if name else config["variants"])} - models):
                reason = f"{unlisted_labels[0]} is not in models=[...]"
        elif group == "options":
            if unknown_options := sorted({*([name] if name else config["options"])} - {*known_options}):
                reason = f"this experiment has no option {unknown_options[0]}"
        elif group in ("trainer", "callbacks", "logger", *COMPONENT_GROUPS):
            reason = None if any("trainer" in each for each in settings) else "no model here is a network"
        elif group == "seed" and study.seeds:
            reason = "seeds=[...] takes its place"
        elif group in ("seed", "seeds"):
            no_forecast_has_seed = all(
                table["seed"].isna().all() for table in study.forecasts if "seed" in table
            )
            if no_forecast_has_seed and not any("seed" in each for each in settings):
                reason = "no model here has any randomness"
        elif group == "protocol":
            requested_value = getattr(study.protocol, name or "name", None)
            if all(
                getattr(used_protocol, name or "name", None) != requested_value
                for used_protocol in study.protocols_used
            ):
                reason = "this experiment sets that itself"
        if reason:
            yield f"{key} had no effect, since {reason}."


def _seeds(config: dict[str, Any]) -> list[int]:
    """Return the entries of `seeds`, or none if that key is not set."""
    configured_seeds = config["seeds"]
    if configured_seeds is None:
        return []
    seeds = configured_seeds if isinstance(configured_seeds, list) else [configured_seeds]
    require(seeds, "seeds is empty; list whole numbers, such as seeds=[0,1,2].")
    for seed in seeds:
        require_whole("An entry of seeds", seed, 0)
    require(len(set(seeds)) == len(seeds), f"seeds is {seeds}; list each seed once.")
    return seeds


def _without_repeats(histories: list[FailureHistory]) -> list[FailureHistory]:
    """Return each history once, even if the user named both the history and a group that contains it."""
    by_name: dict[str, FailureHistory] = {}
    for history in histories:
        first = by_name.setdefault(history.name, history)
        has_same_data = np.array_equal(first.times, history.times) and np.array_equal(
            first.counts, history.counts
        )
        require(has_same_data, f"Two data sets are named {history.name}; rename one of the files.")
    return list(by_name.values())
