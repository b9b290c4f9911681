"""Replays recordings through my_detector.py under MicroPython's Unix port, and holds it to a floor.

pip install pytest
uqrs download mitdb/101 mitdb/108 mitdb/208
pytest test_my_detector.py
"""

from array import array
from pathlib import Path

import pytest

from uqrs.synthetic import Heart
from uqrs_host import api
from uqrs_host.cache import find_data

DETECTOR = Path(__file__).with_name("my_detector.py")
SECONDS = 120
# F1 in percent: a clean record, one with noise, and one with many ventricular beats.
FLOORS = {"mitdb/101": 99.5, "mitdb/108": 95.0, "mitdb/208": 98.0}


def test_it_finds_every_beat_of_a_synthetic_heart() -> None:
    heart, counts = Heart(250), array("h", bytes(2 * 250 * 30))
    heart.fill(counts, len(counts))
    recording = api.from_array(counts, 250)
    score = api.score(recording, api.beats(recording, DETECTOR, runtime="unix"), heart.beats(len(counts)))
    assert score.tp > 30 and score.errors == 0


@pytest.mark.parametrize("record", FLOORS)
def test_it_keeps_its_floor_and_agrees_with_the_host(record: str) -> None:
    if find_data(record) is None:
        pytest.skip(f"{record} is missing; run `uqrs download {record}`")
    recording = api.read(record, seconds=SECONDS)
    beats = api.beats(recording, DETECTOR, runtime="unix")
    figures = api.score(recording, beats).figures()
    assert float(figures["f1"] or 0) >= FLOORS[record], figures
    assert [beat.index for beat in beats] == [beat.index for beat in api.beats(recording, DETECTOR)]
