"""train.py with experiment=pool."""

from pathlib import Path
from typing import Any

from srnets.commands import hydra_app, terminal
from srnets.datamodules.named import expand_suites
from srnets.datamodules.trackers import TRAINING_SUITES, project_of, suite_histories, whole_projects
from srnets.errors import SrnetsError, require_choice
from srnets.evaluation.runs import save_config
from srnets.factory import build_model
from srnets.networks.estimator import NetworkForecaster
from srnets.networks.pooling import Pooling

_FEWEST_BUGS = 10


def pool(config: dict[str, Any], folder: Path, model_name: str) -> float:
    settings = dict(config["pooling"])
    suites, own, held_out = (
        hydra_app.as_names(settings.pop(key)) for key in ("suites", "datasets", "held_out")
    )
    pooling = Pooling(**settings)
    model = build_model(model_name, config["model"] | {"past_error_intervals": False})
    if not isinstance(model, NetworkForecaster):
        raise SrnetsError(f"{model_name} cannot be pooled; use model=rnn_ed or a network of your own.")
    logs = []
    for suite in suites:
        require_choice("An entry of pooling.suites", suite, TRAINING_SUITES)
        logs += suite_histories(suite, _FEWEST_BUGS) + whole_projects(suite)
    unseen = [log for log in logs if project_of(log) in held_out]
    seen = [log for log in logs if project_of(log) not in held_out]
    seen += [hydra_app.named_or_file(name) for name in expand_suites(own)]
    save_config(folder, {key: config[key] for key in ("seed", "model", "trainer", "pooling")})
    with terminal.progress_bar() as bar:
        loss = pooling.make_weights(model, seen, unseen, folder, config["trainer"], bar.part("pooling"))
    weights = folder / "weights.safetensors"
    terminal.say(f"Loss on held-out histories: {loss:.4f}\nWeights saved in {weights}")
    terminal.say(f"Use them with the same model settings and: model.weights={weights}")
    return loss
