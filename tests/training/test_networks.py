"""The networks in PyTorch, and their integer forms in the firmware."""

import subprocess
import sys
from array import array
from pathlib import Path

import numpy as np
import pytest

torch = pytest.importorskip("torch", reason='training needs PyTorch; `pip install -e ".[train]"` gets it')

from tests.support.helpers import ecg
from tools.train import schedule
from tools.train.recipes import detector_examples
from tools.train.recipes.detector_model import UNIT, Network, Past
from tools.train.stack import classifier, export
from uqrs.detectors import learned
from uqrs.detectors.learned import network
from uqrs.kernels import loop_network
from uqrs.kernels.counts import ints


@pytest.fixture(autouse=True)
def _seeded():
    torch.manual_seed(0)
    torch.set_num_threads(1)


def test_an_integer_chain_follows_the_one_that_was_trained():
    rng = np.random.default_rng(0)
    typical = rng.normal(rng.uniform(-50, 50, 16), 60, (100, 16)).astype(np.int16)
    made = classifier.Classifier((16, 16, 8, 4), 44, 0.01, 0, typical)
    for inputs, outputs in zip(typical, made.outputs(typical).detach().numpy(), strict=True):
        cells = ints(44)
        cells[:16] = array("i", inputs.tolist())
        assert loop_network.run(made.packed()[0], cells, 0, 16) == 40
        assert np.array(cells[40:]) == pytest.approx(outputs * classifier.UNIT, abs=2)


def noisy_inputs():
    x = np.random.default_rng(0).normal(ecg(12)[0], 60).astype(np.int16)
    return x, torch.from_numpy(detector_examples.inputs(x, 250)[0])[:, None] / UNIT


def test_the_integer_detector_follows_the_one_that_was_trained():
    model, (x, inputs), odds = Network(), noisy_inputs(), []
    detector = learned.Detector(250, model.packed())
    detector.on_judged = lambda at, cells, log_odds: odds.append(cells[network.BEAT] / UNIT)
    detector.feed(x)
    trained = model(inputs, Past())[1][: len(odds), 0, 0].detach().numpy()
    assert np.abs(odds - trained).mean() < 0.05 * trained.std() and len(odds) > 170


def test_stretches_give_what_the_whole_episode_does():
    model, (_, inputs), past = Network(), noisy_inputs(), Past()
    model.round_outputs(False)
    joined = torch.cat([model(part, past)[1] for part in inputs.split(50)])
    assert torch.allclose(joined, model(inputs, Past())[1], atol=1e-3)


def test_a_chain_learns_what_no_single_layer_can():
    rng = np.random.default_rng(0)
    inputs = rng.integers(-64, 64, (400, 8)).astype(np.int16)
    unlike = inputs[:, 0] * inputs[:, 1] < 0
    given = classifier.Examples(inputs, np.column_stack([unlike, np.ones(400)]).astype(np.float32))
    made = classifier.Classifier((8, 16, 1), 25, 0.05, 0)
    made.fit(given.batches((1,), rng), 300)
    assert np.mean((made.outputs(inputs)[:, 0] > 0).numpy() == unlike) > 0.97


def test_a_chain_that_outgrows_the_firmware_is_refused():
    with pytest.raises(ValueError, match="25 cells"):
        classifier.Classifier((8, 16, 1), 24, 0.01, 0)


def test_a_weights_file_gives_back_its_bytes():
    packed, scope = Network().packed(), {}
    exec(export.source_code(packed, "a test", {"mitdb": "00"}), scope)
    assert scope["NETWORK"] == packed


@pytest.mark.slow
def test_a_short_run_gives_the_same_bytes_twice(databases, tmp_path):
    def files(folder):
        command = [sys.executable, "-m", "tools", "train", "weights", "--effort", "0.01", "--to", tmp_path / folder]
        subprocess.run(command, check=True, cwd=Path(__file__).parents[2])
        return {path.stem: path.read_bytes() for path in (tmp_path / folder).iterdir()}

    first = files("first")
    assert first.keys() == schedule.RECIPES.keys() and files("second") == first
