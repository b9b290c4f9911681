"""The host's beats on each real image, by both install routes."""

import base64
import inspect
import json

import numpy as np
import pytest

import uqrs
from tests.support.helpers import output_on_pico
from tests.support.images import image_of
from tests.support.programs import heart, printed, run
from uqrs_host.check import arithmetic, probes
from uqrs_host.install import sources

IMAGES = [
    ("pico", "1.24", "arm"),
    ("pico", "1.25", "arm"),
    ("pico", "1.27", "arm"),
    ("pico2", "1.24", "arm"),
    ("pico2", "1.28", "arm"),
    ("pico2", "1.24", "riscv"),
]


def assert_the_hosts_beats(image, install, detectors, loops=()):
    code = f"""
{inspect.getsource(probes.detect)}
import json
from uqrs.imports import load
signal = {base64.b64encode(arithmetic.signal())!r}
found = {{name: detect(name, {arithmetic.FS}, signal, 25)[0] for name in {detectors!r}}}
for name in {list(loops)!r}:
    load(name)
print(json.dumps(found))
"""
    output = output_on_pico(image_of(*image), code, install=install, patience_s=3000)
    assert "Traceback" not in output, output
    expected = {name: arithmetic.host_beats(name) for name in detectors}
    assert json.loads(output.splitlines()[-1]) == expected and min(map(len, expected.values())) >= 8


@pytest.mark.parametrize(
    ("image", "install", "detector"),
    [(IMAGES[2], "source", "swt"), (IMAGES[5], "compiled", "learned")],
    ids=str,
)
def test_a_quick_selection(image, install, detector):
    assert_the_hosts_beats(image, install, [detector])


@pytest.mark.slow
@pytest.mark.parametrize("install", ["compiled", "source"])
@pytest.mark.parametrize("image", IMAGES, ids="-".join)
def test_every_detector_and_every_loop(image, install):
    assert_the_hosts_beats(image, install, uqrs.DETECTORS, sources.loops())


@pytest.mark.slow
@pytest.mark.parametrize("image", IMAGES, ids="-".join)
def test_sampling_and_the_monitor(uqrs_command, image):
    flags = ("--runtime", image[0], "--image", image_of(*image), "--detector", "learned", "--seconds", 6)
    status, out, err = uqrs_command("check", *flags)
    assert status == 0 and "a heart at" in out and "runs again" in out, out + err


@pytest.mark.parametrize(
    "image", [pytest.param(image, marks=[pytest.mark.slow] * (image != IMAGES[1])) for image in IMAGES], ids="-".join
)
def test_the_default_detector_keeps_up_at_1000_hz(tmp_path, image):
    code = """
    with uqrs.start(fs=1000) as heart:
        while True:
            time.sleep(0.5)
            print(json.dumps([[beat.index for beat in heart.poll()], heart.lost]))
    """
    recording, true_s = heart(6)
    lines = printed(run(tmp_path, code, recording, runtime=image[0], image=image_of(*image)))
    found_s = np.concatenate([indices for indices, _ in lines]) / 1000
    assert lines[-1][1] == 0 and len(found_s) >= len(true_s) - 1  # the last may not be reported yet
    assert np.abs(found_s - true_s[: len(found_s)]).max() < 0.01
