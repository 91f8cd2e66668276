"""What training needs of a GPU, of 16-bit floats and of the cores, as far as a CPU can show it."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
import pytorch_lightning as pl
import torch
import yaml
from pytorch_lightning.plugins import MixedPrecision
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

import srnets
from srnets.networks.forecasting import pooling
from srnets.pretrained.module import pooled_task
from srnets.training import per_origin
from srnets.training.pooled.data import Corpus
from srnets.training.pooled.run import PooledRun
from srnets.training.trainer import seeded

TANDEM = srnets.load("tandem1")
SIZES = {"campaigns": 30, "dated_campaigns": 0, "releases": 0, "projects": 0, "variations_per_log": 1}


def side_by_side(name="ffn", trainer=(), **settings):
    settings = {"epochs": 5, "past_error_intervals": False, "trainer": dict(trainer)} | settings
    return srnets.model(name, **settings).fit(TANDEM)


def pooled(**trainer):
    model = srnets.model("rnn_ed", hidden=4, layers=1, restarts=1, past_error_intervals=False)
    run = PooledRun(
        seed=0, trainer=trainer, epochs=1, batches_per_epoch=8, learning_rate=0.02, weight_decay=0
    )
    starts = model.starts.weights
    task = pooling.pooled_task(model.network, starts, {}, run, Corpus(), SIZES | {"batch_size": 32})
    run.fit(task.module, task.batches)
    return (task.module.output.weight - starts[0]["output.weight"]).detach().numpy()


def mixed_16():
    """On a CPU Lightning replaces 16-mixed by bf16-mixed, which scales no gradients."""
    scaler = torch.amp.GradScaler("cpu", init_scale=2.0**10)
    return {"precision": None, "plugins": [MixedPrecision("16-mixed", "cpu", scaler)]}


@pytest.mark.slow
@pytest.mark.parametrize("trainer", [{"precision": "bf16-mixed"}, mixed_16()], ids=["bf16", "16"])
def test_pooling_in_mixed_precision_takes_the_same_steps(trainer):
    plain = pooled()
    assert np.abs(pooled(**trainer) - plain).max() < 0.1 * np.abs(plain).max()


def test_clipping_sees_unscaled_gradients():
    """Gradients scaled by 1,024 would be clipped, and then be too small against the weight decay."""
    plain, mixed = (
        side_by_side(trainer={"gradient_clip_val": 10} | more, validation_share=0.0).loss_curves["train"]
        for more in ({}, mixed_16())
    )
    np.testing.assert_allclose(mixed - mixed[0], plain - plain[0], rtol=0.1)


def test_the_seed_reaches_a_gpu_and_its_state_comes_back(monkeypatch):
    states, generator = {1: "the caller's"}, torch.Generator
    monkeypatch.setattr(torch, "Generator", lambda device: generator())
    monkeypatch.setattr(torch.cuda, "get_rng_state", lambda device: states[device.index])
    monkeypatch.setattr(
        torch.cuda, "set_rng_state", lambda state, device: states.update({device.index: state})
    )
    with seeded(7, torch.device("cuda", 1)):
        assert torch.equal(states[1], generator().manual_seed(7).get_state())
    assert states == {1: "the caller's"}


@pytest.mark.parametrize("name", ["rnn_ed", "nn_srgm"])
def test_networks_run_on_one_thread_and_leave_the_callers(name):
    class Threads(TorchDispatchMode):
        def __torch_dispatch__(self, operation, types, arguments=(), keywords=None):
            seen.add(torch.get_num_threads())
            return operation(*arguments, **keywords or {})

    model, seen, before = srnets.model(name, epochs=1), set(), torch.get_num_threads()
    torch.set_num_threads(2)
    try:
        with Threads():
            model.fit(TANDEM.head(5))
        assert seen == {1} and torch.get_num_threads() == 2
    finally:
        torch.set_num_threads(before)


class OnDevice(TorchDispatchMode, pl.Callback):
    """The operations and dtypes from the start of training to its end."""

    def __init__(self):
        super().__init__()
        self.operations, self.dtypes = set(), set()

    def on_train_start(self, *ignored):
        self.__enter__()

    def on_train_end(self, *ignored):
        self.__exit__(None, None, None)

    def __torch_dispatch__(self, operation, types, arguments=(), keywords=None):
        result = operation(*arguments, **keywords or {})
        self.operations.add(operation.name().removeprefix("aten::"))
        self.dtypes |= {each.dtype for each in tree_leaves(result) if isinstance(each, torch.Tensor)}
        return result


@pytest.fixture(scope="module")
def without_mps_kernel():
    """By torch's own table of kernels, which a build for any machine holds."""
    table = files("torchgen") / "packaged/ATen/native/native_functions.yaml"
    entries = yaml.load(table.read_text(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    by_name = {entry["func"].partition("(")[0]: entry for entry in entries}

    def backends(entry):
        delegate = by_name.get(entry.get("structured_delegate"), {})
        keys = [*entry.get("dispatch", ()), *delegate.get("dispatch", ())]
        return {backend for key in keys for backend in key.split(", ")}

    def lacks(found):
        return "CPU" in found and not any(each == "MPS" or each.startswith("Composite") for each in found)

    return {name for name, entry in by_name.items() if lacks(backends(entry))}


@pytest.mark.slow
def test_training_uses_nothing_that_a_mac_lacks(without_mps_kernel, monkeypatch):
    monkeypatch.setitem(pooling._SIMULATED_START, "epochs", 1)
    monkeypatch.setitem(pooling._SIMULATED_START, "batches_per_epoch", 1)
    used = OnDevice()
    # The watcher changes nothing, so the networks may train side by side as they do without it.
    monkeypatch.setattr(per_origin, "obstacle_in_trainer", lambda trainer: None)
    trainer = {"callbacks": [used], "gradient_clip_val": 1}
    for name in ("ffn", "jordan", "elman", "nn_srgm", "park_ffn"):
        side_by_side(name, trainer, epochs=1)
    for values, cell in (("rates", "gru"), ("increments", "lstm"), ("cumulative", "rnn")):
        small = {"values": values, "cell": cell, "hidden": 2, "epochs": 1, "pretrain_epochs": 1}
        side_by_side("rnn_ed", trainer, **small)
        side_by_side("rnn_ed", trainer, **small, simulated_campaigns=2)
    sizes = {"width": 8, "blocks": 1, "calendar_width": 8, "calendar_blocks": 1, "batch_size": 4}
    run = PooledRun(
        seed=0, trainer=trainer, epochs=1, batches_per_epoch=1, learning_rate=0.01, weight_decay=0
    )
    for start in (None, str(Path(__file__).parents[1] / "stored" / "v1" / "weights.safetensors")):
        run.fit(*pooled_task(run, Corpus(), {}, start, real_epochs=1, **sizes)[:2])
    assert {"lgamma", "bmm", "tanh_backward"} <= used.operations
    # auto draws its Poisson counts on the CPU.
    assert used.operations & without_mps_kernel <= {"poisson"}
    assert torch.float64 not in used.dtypes
