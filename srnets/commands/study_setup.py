"""This module turns the config of evaluate.py into a Study, and finds the keys that the study did not use.

A Study holds the models and the data of one experiment, and runs its backtests. A label is the name under
which a model appears in the tables. A variant is a label with changed settings, given as
`+variants.LABEL.KEY=VALUE`. The baselines are naive models that the others are compared with.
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
    """A _ModelSettings is a function from a model's label, and optionally a seed, to its resolved config."""

    variants: dict[str, Any]
    config: dict[str, Any]
    seeds: list[int]

    def __call__(self, label: str, seed: int | None = None) -> dict[str, Any]:
        seed = self.seeds[0] if seed is None else seed
        changes = dict(self.variants.get(label) or {})
        name = changes.pop("model", label)
        files = changes.get("weights")
        # A list of file names gives one file of weights for each seed. A list of numbers is left alone, since
        # it is an ordinary setting, such as the mixture weights of a user's own model.
        if isinstance(files, list) and files and all(isinstance(file, str) for file in files):
            require(
                len(files) == len(self.seeds),
                f"variants.{label}.weights names {len(files)} files for the seeds {self.seeds}; name one "
                "file for each entry of seeds=[...], in the same order.",
            )
            changes["weights"] = files[self.seeds.index(seed)]
        own = model_settings(name, {})
        shared = shared_training_keys(self.config, own) if is_network(own) else {}
        shared |= {"trainer": self.config["trainer"]} if "trainer" in own else {}
        return model_settings(name, {"seed": seed, **shared, **changes})


def make_study(config: dict[str, Any], folder: Path, given_keys: Collection[str]) -> Study:
    """Check a resolved config, load its data, and return its Study.

    `given_keys` are the dotted keys that the command line set.
    """
    config = with_trainer_groups(config, folder)
    models, datasets = hydra_app.as_names(config["models"]), hydra_app.as_names(config["datasets"])
    require(models and datasets, "Name at least one entry in each of models=[...] and datasets=[...].")
    against, baselines = hydra_app.as_names(config["against"]), hydra_app.as_names(config["baselines"])
    require(len(against) < 2, f"against is {config['against']}; name one model.")
    # The baselines are added if the user named them, or if no naive model is listed. The prequential protocol
    # always gets them, because other naive models are no fair comparison for a distribution of the next time
    # between failures.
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
    named = [data_sets.named(entry, protocol) for entry in datasets]
    study = Study(
        folder=folder,
        cell_folder=folder / "cells" if config["cells"] is None else Path(str(config["cells"])),
        models=list(dict.fromkeys([*models, *against])),
        histories=_without_repeats([series for each in named for series in each.scored_under(protocol)]),
        protocol=protocol,
        settings=_ModelSettings(variants, config, seeds or [config["seed"]]),
        build=build_model,
        display=terminal,
        options=config["options"],
        jobs=jobs,
        seeds=seeds,
        preferred_baselines=[*against, *(baselines if "baselines" in given_keys else ())],
        series_under=lambda other: _without_repeats(
            [series for each in named for series in each.series(other.fewest_bugs)]
        ),
    )
    study.results.draws_figures = config["figures"]
    return study


def unused_keys(
    config: dict[str, Any], given_keys: Collection[str], study: Study, known_options: Sequence[str]
) -> Iterator[str]:
    """Yield a sentence for each key of the command line that the finished study made no use of."""
    models = {model for table in study.forecasts for model in table["model"].unique()}
    settings = [study.settings(model) for model in models]
    for key in given_keys:
        group, _, rest = key.partition(".")
        name, reason = rest.partition(".")[0], None
        if group == "variants":
            if unlisted := sorted({*([name] if name else config["variants"])} - models):
                reason = f"{unlisted[0]} is not in models=[...]"
        elif group == "options":
            if unknown := sorted({*([name] if name else config["options"])} - {*known_options}):
                reason = f"this experiment has no option {unknown[0]}"
        elif group in ("trainer", "callbacks", "logger", *COMPONENT_GROUPS):
            reason = None if any("trainer" in each for each in settings) else "no model here is a network"
        elif group == "seed" and study.seeds:
            reason = "seeds=[...] takes its place"
        elif group in ("seed", "seeds"):
            by_seed = all(table["seed"].isna().all() for table in study.forecasts if "seed" in table)
            if by_seed and not any("seed" in each for each in settings):
                reason = "no model here has any randomness"
        elif group == "protocol":
            wanted = getattr(study.protocol, name or "name", None)
            if all(getattr(used, name or "name", None) != wanted for used in study.protocols_used):
                reason = "this experiment sets that itself"
        if reason:
            yield f"{key} had no effect, since {reason}."


def _seeds(config: dict[str, Any]) -> list[int]:
    """Return the entries of `seeds`, or none if that key is not set."""
    given = config["seeds"]
    if given is None:
        return []
    seeds = given if isinstance(given, list) else [given]
    require(seeds, "seeds is empty; list whole numbers, such as seeds=[0,1,2].")
    for seed in seeds:
        require_whole("An entry of seeds", seed, 0)
    require(len(set(seeds)) == len(seeds), f"seeds is {seeds}; list each seed once.")
    return seeds


def _without_repeats(histories: list[FailureHistory]) -> list[FailureHistory]:
    """Return each history once. A history repeats if it is named both alone and as part of a suite."""
    by_name: dict[str, FailureHistory] = {}
    for history in histories:
        first = by_name.setdefault(history.name, history)
        same = np.array_equal(first.times, history.times) and np.array_equal(first.counts, history.counts)
        require(same, f"Two data sets are named {history.name}; rename one of the files.")
    return list(by_name.values())
