"""Files that releases wrote keep opening. `samples/README.md` says what each is."""

import base64
import re
from pathlib import Path

import pytest

from tests.support.helpers import rows
from uqrs_host import api
from uqrs_host.holter import contents

SAMPLES = Path(__file__).with_name("samples")
pytestmark = pytest.mark.usefixtures("empty_folder")


def restored(sample):
    """Write the sample's files into a folder of its name, as the release wrote them."""
    Path(sample).mkdir()
    for file in (SAMPLES / sample).iterdir():
        Path(sample, file.stem).write_bytes(base64.b64decode(file.read_text()))
    return Path(sample)


@pytest.mark.parametrize(
    ("sample", "recordings", "beats"), [("board", 1, 65), ("board-beats", 1, 326), ("board-short", 11, 178)]
)
def test_a_boards_recordings_are_pulled_whole(uqrs_command, sample, recordings, beats):
    status, out, err = uqrs_command("pull", "--from", restored(sample))
    counts = [int(count) for count in re.findall(r"(\d+) beats", out)]
    assert (status, len(counts), sum(counts), err) == (0, recordings, beats, "")
    assert len(list(Path().glob("rec*.qrs"))) == recordings


@pytest.mark.filterwarnings("ignore:.*samples are missing")
@pytest.mark.parametrize(("board", "pulled", "beats"), [("board", "pulled", 65), ("board-beats", "pulled-beats", 326)])
def test_pulled_recordings_hold_what_the_board_did(board, pulled, beats):
    held = contents.read((restored(board) / "000001.uqr").read_bytes())
    recording = api.read(restored(pulled) / "rec0001")
    assert (recording.fs, recording.length) == (held.fs, held.length) and len(list(held.holes())) == 1
    score = api.score(recording, [beat.index for beat in held.beats()], "qrs")
    assert (score.tp, score.errors) == (beats, 0)


def test_a_pulled_signal_is_read_with_its_gap(uqrs_command):
    status, out, err = uqrs_command("detect", restored("pulled") / "rec0001", "--detector", "swt")
    assert status == 0 and "100 of 15025 samples are missing" in err and abs(len(rows(out)) - 65) <= 1


def test_pulled_beats_without_a_signal_are_listed(uqrs_command):
    assert len(rows(uqrs_command("detect", restored("pulled-beats") / "rec0001")[1])) == 326


def test_corrected_beats_keep_their_exclusions(hrv):
    assert hrv(SAMPLES / "118e06.beats.csv")["left_out_excluded"] == 546


def test_strips_keep_their_mark_and_fit_their_corrected_beats(uqrs_command):
    assert uqrs_command("pull", "--from", restored("board-strips"))[0] == 0
    assert api.events(api.read("rec0001")) == [("dizzy ü", 40, 0)]
    assert len(rows(uqrs_command("detect", "rec0001")[1])) == 76
    status, out, err = uqrs_command("detect", "rec0001", "--beats", SAMPLES / "rec0001.beats.csv")
    assert (status, len(rows(out))) == (0, 75) and "warning" not in err
