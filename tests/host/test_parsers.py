"""Whatever our parsers are given, they read it or refuse it. `python -m tools bench fuzz` searches for longer."""

import random
import sys

import pytest

from tools.bench import fuzz
from tools.support.parsers import PARSERS, Script, parse
from uqrs_host.board.client import Board


@pytest.mark.parametrize("name", PARSERS)
def test_good_inputs_are_read_and_altered_ones_raise_no_fault(name, tmp_path_factory):
    rng = random.Random(0)
    for seed in PARSERS[name].seeds():
        PARSERS[name].read(seed, tmp_path_factory.mktemp("good"))
        for _ in range(8):
            at = rng.randrange(min(len(seed), rng.choice([300, 10000])))
            parse(name, seed[:at] + rng.choice([b"", b"-", b"9", b"\0", b"\n", b"e99"]) + seed[at + rng.randrange(3) :])


@pytest.mark.parametrize(
    "line",
    [
        "hello proto=1 fs=250{n=0 detector=learned frontend=demo",
        "hello proto=1 fs=0 n=0 detector=learned frontend=demo",
        "beat n=90 rr=800.0 q=90",
        "beat n=90.r08 rr=- bpm=- q=90",
        "beat n=90 rr=nan bpm=- q=90",
        "beat n=90 rr=- bpm=- q=90 waves=1,2,-t,4",
        "label n=90",
        "stats lost=0ed",
        "recording id=1",
        "disk from=0 listed=1 open=-(rec=off free_kb=9",
        "hello",
        "part id=1 at=0 d=YWJ",
        "sum id=1 at=0 size=3 crc=352441cz",
        "error code=line text=\x1b[2J",
    ],
)
def test_a_line_with_a_good_checksum_and_a_bad_form_counts_as_damaged(line):
    board = Board(Script(line.encode() + b"\nbeat n=7 rr=- bpm=- q=1 new=key"))
    assert [message.fields["n"] for message in board.poll() + board.poll()] == ["7"] and board.reader.damaged == 1


def test_an_edf_channel_without_samples_is_refused(tmp_path, refusal):
    discontinuous = PARSERS["edf"].seeds()[2]
    (tmp_path / "a.edf").write_bytes(discontinuous[:688] + b"0       " + discontinuous[696:])
    assert "gives ECG no samples" in refusal("detect", tmp_path / "a.edf", "--fs", 250)


def test_the_fuzzer_names_the_extra_that_it_lacks(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "atheris", None)
    monkeypatch.setattr(sys, "argv", ["fuzz", "edf", str(tmp_path)])
    with pytest.raises(SystemExit, match=r"needs the fuzz extra.*\[fuzz\]"):
        fuzz.main()
