import zlib
from array import array

from hypothesis import given
from hypothesis import strategies as st

from uqrs import protocol
from uqrs.protocol import Reader, encode


def test_the_documented_line():
    assert encode(7, "beat n=1234 rr=812.0") == b"$7 beat n=1234 rr=812.0*%08x\r\n" % zlib.crc32(
        b"7 beat n=1234 rr=812.0"
    )
    (message,) = Reader().feed(encode(7, "beat n=1234 rr=812.0"))
    assert (message.seq, message.kind, message.fields) == (7, "beat", {"n": "1234", "rr": "812.0"})


@given(st.lists(st.integers(-32768, 32767), max_size=protocol.FRAME_SAMPLES), st.integers(0, 1 << 20))
def test_frames_are_short_printable_and_exact(values, seq):
    line = encode(seq, "data d=" + protocol.pack_samples(array("h", values + [3] * (80 - len(values)))))
    assert len(line) < 250 and all(32 <= byte < 127 for byte in line[:-2])
    assert protocol.unpack_samples(Reader().feed(line)[0].fields["d"])[: len(values)].tolist() == values


@given(st.text(max_size=400))
def test_any_error_text_makes_a_valid_line(text):
    line = encode(65535, protocol.error_body("profile", text + "\x03*$"))
    assert len(line) < 250 and b"\x03" not in line and Reader().feed(line)[0].fields["code"] == "profile"


def test_noise_damage_and_loss_are_counted():
    reader = Reader()
    stream = b"ets Jul 29 2019\r\n\xff\xfe\x00" + encode(0, "hello") + encode(1, "beat n=5").replace(b"5*", b"6*")
    stream += encode(2, "beat n=7")[:9] + b"\n" + encode(5, "status")
    assert [m.kind for byte in stream for m in reader.feed(bytes([byte]))] == ["hello", "status"]
    assert (reader.noise, reader.damaged, reader.missing) == (2, 2, 4)


def test_wrap_and_restart_are_no_loss():
    reader = Reader()
    reader.feed(encode(65535, "ack") + encode(65536, "ack") + encode(1, "ack") + encode(0, "hello"))
    assert reader.missing == 0


@given(st.integers(0, 200), st.integers(1, 255))
def test_no_damaged_line_gets_through_changed(position, flip):
    line = bytearray(encode(12, "beat n=1234 rr=812.0 bpm=73.9 q=97"))
    line[position % len(line)] ^= flip
    assert all(m.fields == {"n": "1234", "rr": "812.0", "bpm": "73.9", "q": "97"} for m in Reader().feed(bytes(line)))


def test_an_endless_line_costs_no_memory_and_counts_once():
    reader = Reader(unframed=True)
    for _ in range(1000):
        assert reader.feed(b"raw on " * 30) == []
    assert len(reader._partial) <= 2 * protocol.MAX_LINE
    assert [m.kind for m in reader.feed(b"\nstats\n")] == ["stats"] and reader.damaged == 1
