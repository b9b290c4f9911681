from array import array

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tests.support.helpers import cut
from uqrs import protocol
from uqrs.packing import Packer, unpack


def lines_of(counts, first=0, sizes=(80,)):
    bodies = []
    packer = Packer(bodies.append)
    for block in cut(array("h", counts), sizes):
        packer.feed(first, block, len(block))
        first += len(block)
    packer.flush()
    return bodies


@given(st.lists(st.integers(-32768, 32767), max_size=400), st.lists(st.integers(1, 80), min_size=1, max_size=4))
@example([-32768, 32767] * 150, [80])
@example(list(range(-300, 300)), [7])
def test_any_samples_come_back_from_lines_that_fit(counts, sizes):
    first, reader, back = 10**11, protocol.Reader(), []
    for body in lines_of(counts, first, sizes):
        line = protocol.encode(65535, body)
        (message,) = reader.feed(line)
        assert len(line) <= protocol.MAX_LINE and int(message.fields["n"]) == first + len(back)
        back += unpack(message.fields["d"])
    assert back == counts


def test_the_documented_line():
    assert lines_of([2048, 2050, 2049, 2100], 500) == [b"packed n=500 d=//OC@5E"]


def test_a_gap_starts_a_new_line():
    bodies = []
    packer = Packer(bodies.append)
    packer.feed(0, [1, 2, 9], 2)
    packer.feed(40, [3], 1)
    packer.flush()
    assert bodies == [b"packed n=0 d=AA", b"packed n=40 d=E"]


@pytest.mark.parametrize("text", ["A/", "A,A", "é", "/////A", ">>>~"])
def test_damaged_text_is_refused(text):
    with pytest.raises(ValueError, match="packed"):
        unpack(text)
