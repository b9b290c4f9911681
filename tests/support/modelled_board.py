"""Runs the whole firmware under the Unix port, on the models in `device/`."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tests.support.helpers import output_of
from uqrs.protocol import Reader
from uqrs_host.install.sources import board_profile

_DEVICE = str(Path(__file__).with_name("device"))
_SCRIPT = """
import sys, json
sys.path.append({device!r})
from world import *
import chips
result = {{}}
{before}
world.install({device!r})
{script}
world.at({seconds} - 0.3, lambda: world.send(b"\\nstats\\n"))
world.at({seconds}, interrupt)
from uqrs.app import main
main({profile!r})
{after}
result.update(
    serial=bytes(world.from_board).decode(), timers=len(world.timers), ended_s=world.now_us / 1e6,
    stalled_s=world.stalled_us / 1e6, beats_s=[b / PATIENT_HZ for b in world.beats],
    first_sample_s=(world.chip.first_sample_us or 0) / 1e6 if world.chip else None,
)
print(json.dumps(result))
"""


@dataclass
class Run:
    result: dict
    messages: list
    reader: Reader

    def all(self, kind):
        return [m.fields for m in self.messages if m.kind == kind]

    @property
    def stats(self):
        return {key: int(value) for key, value in self.all("stats")[-1].items()}

    @property
    def states(self):
        states = [status["state"] for status in self.all("status")]
        return [state for k, state in enumerate(states) if not k or state != states[k - 1]]

    def beat_times(self, ppm=0):
        fs = float(self.all("hello")[0]["fs"])
        first = self.result["first_sample_s"] or 1 / fs
        return first + np.array([int(beat["n"]) for beat in self.all("beat")]) / (fs * (1 + ppm / 1e6))

    def assert_true_beats(self, *excused, ppm=0, tolerance_s=0.0085):
        """Every beat outside the excused spans is found where it is, and no other."""
        found, true = self.beat_times(ppm), np.array(self.result["beats_s"])
        spans = [(0, (self.result["first_sample_s"] or 0) + 0.1), *excused, (self.result["ended_s"] - 0.7, np.inf)]
        found, true = (t[[not any(a <= x <= b for a, b in spans) for x in t]] for t in (found, true))
        assert len(found) == len(true) > 3
        assert np.abs(found - true).max() <= tolerance_s


def run(script="", seconds=12, before="", after="", board="esp32", **settings):
    profile = board_profile(board) | {"ble": False} | settings
    code = _SCRIPT.format(device=_DEVICE, script=script, seconds=seconds, before=before, after=after, profile=profile)
    *printed, last = output_of(code).splitlines()
    assert not printed
    result, reader = json.loads(last), Reader()
    assert result["timers"] == 0
    return Run(result, reader.feed(result["serial"].encode()), reader)
