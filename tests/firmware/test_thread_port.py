"""CPython as a stand-in for a board where `select.poll` is missing, as on Windows."""

import contextlib
import os
import subprocess
import sys

from tests.support.helpers import beats_of, ecg
from uqrs.board.thread_port import ThreadedStdio
from uqrs.protocol import Reader
from uqrs_host.board.client import Board
from uqrs_host.board.transport import Process

MONITOR = "import select; del select.poll\nfrom uqrs.app import main\nmain({'frontend': 'replay', 'steady': False})"


def test_a_replay_gives_the_detector_s_beats():
    x = ecg(10)[0]
    with Board(Process("a stand-in", [sys.executable, "-c", MONITOR]), 120) as board:
        assert [beat.index for beat, _ in board.replay([x], 250)] == beats_of(None, x)


def test_the_last_answer_leaves_before_the_end_of_input_ends_the_program():
    done = subprocess.run([sys.executable, "-c", MONITOR], input=b"stats\n", capture_output=True, timeout=120)
    assert [message.kind for message in Reader().feed(done.stdout)] == ["hello", "stats", "ack"]
    assert done.returncode == 0 and not done.stderr


def test_writing_never_waits_for_the_reader_and_nothing_taken_is_lost():
    (source, feed), (drain, sink) = os.pipe(), os.pipe()
    port, taken = ThreadedStdio(source, sink), bytearray()
    with contextlib.closing(port), open(drain, "rb") as reader, open(feed, "wb"):
        while port.write(memoryview(line := b"%0200d\n" % len(taken))):
            taken += line
            assert len(taken) < 1 << 22
        assert taken and port.read(0) == b"" and reader.read(len(taken)) == taken
