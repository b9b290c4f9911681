"""The host's beats on each real image, by both install routes."""

import base64
import inspect
import json

import pytest

import uqrs
from tests.support.helpers import output_on_pico
from tests.support.images import image_of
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
