"""The training stack, and the data that it keeps to."""

import re
import subprocess
import sys
from array import array
from itertools import repeat
from pathlib import Path

import numpy as np
import pytest

from tools.train import corpus, schedule
from tools.train.episodes import material, mix
from tools.train.recipes import Plan, detector, rollout
from tools.train.stack import export
from tools.train.stack.losses import one_of, softmax, yes_or_no
from tools.train.stack.network import chain, falling
from uqrs.detectors import learned
from uqrs.kernels import loop_network
from uqrs.kernels.counts import ints
from uqrs.offline import bulk


def standardised(rng):
    network = chain(rng, 16, (16, 8), 4)
    network.standardise(rng.normal(rng.uniform(-50, 50, 16), 60, (100, 16)).astype(np.int16))
    return network


@pytest.mark.parametrize("make", [detector.untrained, standardised])
def test_the_integer_network_follows_the_float_one(make):
    rng = np.random.default_rng(0)
    network = make(rng)
    verdicts = [layer.outputs for layer in network.layers if layer.share]
    for inputs in rng.integers(-100, 100, (20, len(network.scale))):
        x = ints(network.cells)
        x[: len(inputs)] = array("i", inputs.tolist())
        for part, cells in zip(export.packed(network), verdicts, strict=True):
            assert loop_network.run(part, x) == cells.start
            assert np.array(x[cells]) / 64 == pytest.approx(network.forward(inputs[None])[cells, 0], abs=0.06)


def test_the_gradients_are_the_slopes_of_the_loss():
    rng = np.random.default_rng(0)
    network, inputs = detector.untrained(rng), rng.integers(-100, 100, (50, bulk.INPUTS))
    loss = one_of(softmax(rng.normal(size=(3, 50)).astype(np.float32)))

    def whole_loss():
        cells = network.forward(inputs)
        return sum(layer.share * loss(cells[layer.outputs])[0] for layer in network.layers if layer.share)

    for layer, gradient in zip(network.layers, network.gradients(inputs, loss)[1], strict=True):
        before, step = whole_loss(), 1e-3 * gradient / np.linalg.norm(gradient)
        layer.weights += step
        assert whole_loss() - before == pytest.approx(np.sum(step * gradient), rel=0.05)
        layer.weights -= step


def test_a_network_learns_what_no_single_layer_can():
    rng = np.random.default_rng(0)
    network, inputs = chain(rng, 8, (16,), 1), rng.integers(-64, 64, (400, 8))
    unlike = (inputs[:, 0] * inputs[:, 1] < 0)[None].astype(np.float32)
    network.fit(repeat((inputs, yes_or_no(unlike, np.ones_like(unlike)))), falling(0.02, 300), 0)
    assert np.mean((network.forward(inputs)[-1] > 0) == unlike) > 0.97


def test_a_network_that_outgrows_the_firmware_is_refused():
    network, inputs = chain(np.random.default_rng(0), 8, (16,), 1), np.full((5, 8), 100)
    with pytest.raises(ValueError, match="25 cells"):
        export.check(network, inputs, 24)
    network.layers[0].weights *= 1000
    with pytest.raises(ArithmeticError):
        export.check(network, inputs, 25)


def test_a_weights_file_gives_back_its_bytes():
    packed, scope = export.packed(detector.untrained(np.random.default_rng(0))), {}
    exec(export.source_code(packed, "a test", {"mitdb": "00"}), scope)
    assert scope["NETWORK"] == packed


def test_a_checkpoint_is_resumed_only_by_the_same_plan(tmp_path):
    Plan(1, 0.5, None, tmp_path).save("run", 7)
    plans = [Plan(1, 0.5, None, tmp_path), Plan(2, 0.5, None, tmp_path), Plan(1, 0.5, 0, tmp_path), Plan(1, 0.5)]
    assert [plan.resumed("run", lambda: 0) for plan in plans] == [7, 0, 0, 0]


@pytest.fixture
def databases(data):
    for database in material.DATABASES:
        data(database)


def test_training_keeps_to_the_allowed_data(databases):
    def names(database):
        return [path.name for path in corpus.records(database)]

    assert names("mitdb") == corpus.TRAINED_MITDB and names("nstdb") == ["bw", "em", "ma"]
    assert not set(names("vfdb")) & set(corpus.VFDB_HELD_OUT)
    assert [len(stretch) / 360 / 60 for stretch in corpus.noises()["em0"]] == [5, 2, 2, 2, 2, 2, 2]


def test_a_patient_lies_in_one_fold(databases):
    folds = {path.name: fold for database in ("exercise", "cinc2014x") for path, fold in corpus.folds(database).items()}
    assert folds["r1195"] == folds["r1242"] == folds["r1858"] and folds["s8_run"] == folds["s8_walk"]
    assert list(corpus.folds("tele").values()) == [0] * 42 + [1] * 42 + [2] * 41
    rest, held_out = (set(corpus.Share(1, held_out).records("svdb")) for held_out in (False, True))
    assert not rest & held_out and rest | held_out == set(corpus.Share().records("svdb"))


def test_every_kind_of_episode_follows_from_its_seed(databases):
    source = material.Material(corpus.Share(0, held_out=True))
    for kind in mix.KINDS:
        generators = np.random.default_rng(1), np.random.default_rng(1)
        first, second = (rollout.roll_out(mix.episode(source, g, kind), learned.NETWORK, g) for g in generators)
        assert np.array_equal(first.inputs, second.inputs) and np.array_equal(first.targets, second.targets)


@pytest.mark.parametrize("name", schedule.RECIPES)
def test_shipped_weights_name_the_full_run_and_its_data(databases, name):
    recipe = schedule.RECIPES[name]
    text = recipe.FILE.read_text()
    assert "`python -m tools train weights --seed 2`" in text
    assert dict(re.findall(r"# (\w+) +(\w{64})", text)) == {data: corpus.checksum(data) for data in recipe.DATABASES}


@pytest.mark.slow
def test_a_short_run_gives_the_same_bytes_twice(databases, tmp_path):
    def files(folder):
        command = [sys.executable, "-m", "tools", "train", "weights", "--effort", "0.01", "--to", tmp_path / folder]
        subprocess.run(command, check=True, cwd=Path(__file__).parents[1])
        return {path.stem: path.read_bytes() for path in (tmp_path / folder).iterdir()}

    first = files("first")
    assert first.keys() == schedule.RECIPES.keys() and files("second") == first
