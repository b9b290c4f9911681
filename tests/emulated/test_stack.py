"""A Pico's stack is 8 KB, and every import within an import takes 600 bytes of it. No other runtime shows that."""

import json
from pathlib import Path

import pytest

import uqrs
from tests.support.helpers import output_on_pico
from tests.support.images import image_of
from uqrs_host.install import sources

ROOT = Path(__file__).parents[2]
LIMIT = 7936 - 700  # MicroPython's own, less room for a timer's callback
FILES = {
    "lib/uqrs_own/example.py": (ROOT / "examples" / "my_detector.py").read_bytes(),
    "lib/uqrs_own/borrowed.py": b"from uqrs.detectors.emd_rms import Detector\n",
    "lib/uqrs_own/module.py": b"from uqrs.detectors import emd_rms as paper\nDetector = paper.Detector\n",
    "lib/uqrs_own/stages.py": b"from uqrs.dsp import fir, emd\nfrom uqrs.detectors.learned import Detector\n",
    "lib/uqrs_own/wrapper.py": b"""import uqrs
class Detector:
    def __init__(self, fs):
        self.inner = uqrs.detector("emd-rms", fs)
    def feed(self, block):
        return self.inner.feed(block)
""",
    "bluetooth.py": (ROOT / "tests" / "support" / "device" / "bluetooth.py").read_bytes(),
    "world.py": b"class world:\n    pass\n",
}
# Fills the free stack with a pattern, runs the monitor from a cold start, and sees how much of the pattern is left.
_CODE = """
import gc, json, micropython, sys
from machine import mem32
BOTTOM, TOP, PATTERN = 0x20040000, 0x20042000, 0x15a5a5a5

class Port:
    def __init__(self, commands):
        self.lines, self.said = [command.encode() + b"\\n" for command in commands] + [b""] * 3, b""
    def read(self, wait_ms):
        sys.modules["uqrs.monitor"].Monitor.opened.restart_file = "restart"  # as under main.py: a call deeper
        if not self.lines:
            raise EOFError
        return self.lines.pop(0)
    def write(self, data):
        self.said += bytes(data)
        return len(data)

for profile, commands in {cases!r}:
    sys.modules.clear()
    gc.collect()
    from uqrs.app import main
    for at in range(BOTTOM, TOP - micropython.stack_use() - 700, 4):
        mem32[at] = PATTERN
    port = Port(commands)
    main(profile, port)
    at = BOTTOM
    while mem32[at] == PATTERN:
        at += 4
    print(json.dumps([TOP - at, port.said.decode()]))
"""


def assert_room_on_the_stack(release, install, cases):
    output = output_on_pico(image_of("pico", release), _CODE.format(cases=cases), FILES, install, patience_s=1500)
    assert "Traceback" not in output, output
    for (profile, commands), line in zip(cases, output.splitlines(), strict=True):
        used, said = json.loads(line)
        assert "hello" in said and "error" not in said and said.count(" ack ") == len(commands), said
        assert 4000 < used <= LIMIT, (profile, commands)


def switching_to(names):
    return [({"frontend": "replay"}, [f"detector {name}"]) for name in names]


def test_the_longest_chains_of_imports_fit_below_a_command():
    assert_room_on_the_stack("1.25", "compiled", switching_to(["emd-rms", "own-borrowed"]))


@pytest.mark.slow
def test_an_own_detector_fits_however_it_names_the_stages():
    assert_room_on_the_stack("1.25", "compiled", switching_to(["own-module", "own-stages", "own-wrapper"]))


@pytest.mark.slow
@pytest.mark.parametrize(("release", "install"), [("1.24", "compiled"), ("1.27", "source")])
def test_every_detector_and_every_part_fit(release, install):
    board = sources.board_profile("pico") | {"detector": "emd-product", "labels": True, "waves": True}
    parts = [
        (board | {"record": "signal", "breathing": True}, ["stats", "recordings", "cut"]),
        (board | {"ble": True, "ble_link": True, "ble_insecure": True}, ["raw on"]),
        ({"frontend": "replay"}, ["labels on", "waves on", "breathing on", "demo"]),
    ]
    assert_room_on_the_stack(release, install, parts + switching_to([*uqrs.DETECTORS, "own-example", "own-borrowed"]))
