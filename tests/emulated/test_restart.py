"""Where a command finds no memory, the board restarts into its effect while the host waits."""

import pytest

from tests.support.helpers import beats_of, ecg
from uqrs_host.board.client import Board
from uqrs_host.holter import contents
from uqrs_host.holter.origins import BoardSource
from uqrs_host.install import sources
from uqrs_host.runtimes import pico, pico_adc

# Room for the monitor with one detector, and not with two.
_CRAMPED = b"""
ballast = bytearray(%d)
from uqrs.app import main
main()
"""


def cramped(image, ballast_bytes, **settings):
    files = pico.monitor_files(sources.board_profile("pico") | settings) | {"main.py": _CRAMPED % ballast_bytes}
    return Board(pico.boot(image, files, pico_adc.endless_heart(), adc_repeats=True), 600)


@pytest.mark.parametrize("ballast_bytes", [99_500, 100_000])  # the import fails at other places
def test_a_replay_goes_through_the_detector_that_needed_a_restart(stock_image, ballast_bytes):
    x = ecg(4)[0]
    with cramped(stock_image, ballast_bytes, frontend="replay") as board:
        for name in ("swt", "learned"):
            board.reader.last_noise = b""
            assert [beat.index for beat, _ in board.replay([x], 250, name)] == pytest.approx(beats_of(name, x), abs=1)
            assert b"soft reboot" in board.reader.last_noise and board.ask("hello")["detector"] == name
        assert board.reader.missing == 0


def test_a_live_stream_keeps_its_indices_switches_and_date(stock_image):
    with cramped(stock_image, 62_500, record="beats", watchdog_ms=2000) as board:
        board.command("clock utc=1750000000 zone=60")
        board.command("raw on")
        while int((before := board.ask("stats"))["n"]) < 250:
            pass
        heard = board.command("detector swt")
        hello, gap = (next(m.fields for m in heard if m.kind == kind) for kind in ("hello", "gap"))
        assert b"soft reboot" in board.reader.last_noise and hello["detector"] == "swt"
        assert int(before["n"]) <= int(gap["n"]) == int(hello["n"]) and 250 < int(gap["lost"]) < 2500
        source = BoardSource(board)
        assert len(source.entries()) == 2  # the restart has begun a second recording
        while sum(m.kind == "raw" for m in heard) < 100:  # ten seconds, which outlast a watchdog that is not fed
            heard += board.poll()
        assert board.ask("stats")["lost"] == gap["lost"] and board.ask("hello")["detector"] == "swt"
        source.cut()
        files = [b"".join(source.read(entry.number, 0, entry.size)) for entry in source.entries() if entry.size]
    first, second = map(contents.read, files)
    assert (second.start - first.start).total_seconds() == pytest.approx(first.length / 250, abs=2)
