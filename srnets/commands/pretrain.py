"""train.py with experiment=pretrain or experiment=finetune."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from srnets.commands import hydra_app, terminal
from srnets.datamodules.named import expand_suites
from srnets.datamodules.trackers import suite_histories
from srnets.errors import SrnetsError, require_whole
from srnets.evaluation.runs import save_config
from srnets.pretrained.training import Pretraining


def pretrain(config: dict[str, Any], folder: Path) -> float:
    require_whole("seed", config["seed"], 0)
    settings = dict(config["pretraining"])
    names = expand_suites(hydra_app.as_names(settings.pop("releases")))
    releases = [hydra_app.named_or_file(name) for name in names]
    settings["suites"] = hydra_app.as_names(settings.get("suites"))
    training = Pretraining(**settings)
    try:
        for suite in training.suites:
            suite_histories(suite)
    except SrnetsError as error:
        terminal.say(f"{error}\nTraining on simulations alone, which forecast trackers less well.")
        training, config["pretraining"]["suites"] = replace(training, suites=()), []
    save_config(folder, {key: config[key] for key in ("seed", "trainer", "pretraining")})
    with terminal.progress_bar() as bar:
        loss = training.run(folder, config["seed"], config["trainer"], releases, bar.part("training"))
    if loss is None:
        return float("nan")
    weights = folder / "weights.safetensors"
    if math.isfinite(loss):
        terminal.say(f"Loss on held-out simulations: {loss:.4f}")
    terminal.say(f"Weights saved in {weights}")
    terminal.say(f"Use them with: model=pretrained model.weights={weights}")
    return loss
