"""Tests a whole program by replay, with no board: `pytest test_my_wearable.py`."""

from array import array
from pathlib import Path

from uqrs.synthetic import Heart
from uqrs_host import api

PROGRAM = Path(__file__).with_name("print_rate.py")
FS = 250


def test_it_shows_the_rate_only_while_there_is_a_heart() -> None:
    counts = array("h", bytes(2 * FS * 15))
    Heart(FS).fill(counts, len(counts))  # or api.read("mitdb/100", seconds=60)
    outcome = api.run(PROGRAM, api.from_array([*counts, *[counts[-1]] * FS * 10], FS))
    beating = [float(line.text.split()[1]) for line in outcome.lines if 5 < line.time_s < 15]
    assert len(beating) > 8 and all(65 < bpm < 80 for bpm in beating)
    assert {line.text for line in outcome.lines if line.time_s > 20} == {"no_beat None"}
