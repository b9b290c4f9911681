"""Each parser of our own, as a function of bytes, with good inputs to start from. A `UserError` is its refusal."""

import contextlib
import io
import json
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pyedflib import highlevel

from tools.support.recording_rig import Rig, sealed
from uqrs import protocol
from uqrs.holter import layout
from uqrs.kernels.counts import shorts
from uqrs.own import DetectorError
from uqrs.synthetic import Heart
from uqrs_host import load
from uqrs_host.analysis import beats, hrv
from uqrs_host.board.client import Board
from uqrs_host.board.transport import DisconnectedError
from uqrs_host.errors import UserError
from uqrs_host.files import corrections
from uqrs_host.files.readers.edf import NO_SIGNAL
from uqrs_host.files.recordings import Choices, Recording, open_recording
from uqrs_host.holter import archive, contents, export, stored
from uqrs_host.holter.origins import BoardSource
from uqrs_host.live import strap
from uqrs_host.live.readout import Readout
from uqrs_host.live.session import Session
from uqrs_host.runtimes import images

_LONGEST_EXPORT = 1 << 20  # samples; a block may truly span a month
_BETWEEN_FILES = b"<next file>"
_SILENT = load.Voice(lambda note: None, lambda warning: None)
_PULLED = (".hea", ".qrs", ".sts", ".dat")


class Parser(NamedTuple):
    read: Callable[[bytes, Path], None]  # the input, and an empty folder
    seeds: Callable[[], list[bytes]]


def _ecg(samples: int) -> list[int]:
    Heart(250).fill(counts := shorts(samples), samples)
    return list(counts)


def _file(name: str) -> Callable[[bytes, Path], None]:
    def read(data: bytes, folder: Path) -> None:
        (folder / name).write_bytes(data)
        found = load.opened(folder / name, Choices(fs=250 if data.endswith(b" ") else None, seconds=60), _SILENT)
        if isinstance(found, Recording):
            found.samples()

    return read


def _texts() -> list[bytes]:
    forms = {
        "# fs: 250\n": "{x}\n",
        "time_ms,n,ecg,lo+\n": "{ms},{k},{x},0\n",
        "# fs: 250\nseq,ecg\n": "{k:02X},{x}\n",
        "Zeit;EKG (mV)\n": "2025-01-02 03:04:{s:06.3f};0,{x}\n",
        "": "12:00:{s:06.3f} -> ECG:{x} b:{k}\n",
        "Sample Rate,250 hertz\nUnit,µV\n": "{x},",
        "time_ms,ecg\n": "{uneven},{x}\n",
        "t,ecg\n": "{sparse},{x}\n",
        "fs=250\nLeads off\nLeads off\n": "{x}{end}",
        "4 msec/sample\n1 channels\nECG\nmV\nmin\tCH1\n": "{s}\t{x}\n",
    }
    rows: list[dict[str, object]] = [{"k": k, "x": x, "ms": 4 * k, "s": k / 250} for k, x in enumerate(_ecg(200))]
    for k, cells in enumerate(rows):
        cells |= {"uneven": 4 * k + k // 40 * 25, "sparse": "" if k % 10 else k / 250, "end": ",\n"[k % 17 in (0, 8)]}
    return [(head + "".join(row.format(**cells) for cells in rows)).encode() for head, row in forms.items()]


def _jsons() -> list[bytes]:
    x = _ecg(120)
    packets = [{"time": f"2025-01-02T03:04:{k / 250:06.3f}Z", "ecg": x[k : k + 10]} for k in range(0, 120, 10)]
    leads = {"rate": 250, "leads": [{"name": name, "data": x} for name in ("I", "II")]}
    counted = [{"seq": k, "fs": 250, "rr": x[k : k + k % 3]} for k in range(40)]
    flagged = [{"t": k, "rr": 990 + k % 7} | ({} if k % 9 else {"flag": "bad"}) for k in range(40)]
    mixed = [{"seq": hex(k), "fs": 250} | ({"ecg": x[k]} if k % 30 else {"lead_off": True}) for k in range(120)]
    seeds = ({"fs": 250, "ecg": x}, packets, leads, {"rr": x}, counted, flagged, mixed)
    return [json.dumps(seed).encode() for seed in seeds]


def _list(data: bytes, folder: Path) -> None:
    (folder / "a.csv").write_bytes(data)
    load.opened(folder / "a.csv", Choices(fs=1000 if b"peaks" in data else None, kind="rr"), _SILENT)


def _lists() -> list[bytes]:
    forms = {
        "": "{rr}\n",
        "timestamp;RR (ms);artifact\n": "2025-01-02 03:04:{s:06.3f};{rr};0\n",
        "time_s,rr_ms\n": "{s},{rr}\n",
        "sample,time_s,rr_ms,quality,label\n": "{ms},{s},{rr},90,N\n",
        "n,ibi,status\n": "{k},{rr},ok\n",
        "rr,rr_ms,valid\n": "{ms},{rr},Y\n",
        "[HRData]\n": "{rr}\n",
        "r_peaks\n": "{ms}\n",
    }
    rr = 800 + np.arange(30) % 7 * 10
    rows = [{"k": k, "rr": rr[k], "ms": ms, "s": ms / 1000} for k, ms in enumerate(np.cumsum(rr))]
    return [(head + "".join(row.format(**cells) for cells in rows)).encode() for head, row in forms.items()]


def _beats(data: bytes, folder: Path) -> None:
    """As --beats takes them, up to the figures."""
    (folder / "a.csv").write_bytes(data)
    source = beats.Beats("a", [], 250, 0, 100, {}, "nothing")
    source = beats.corrected(source, corrections.read(folder / "a.csv", 250), "a.csv")
    source.included()
    if (series := hrv.intervals_of(source)).kept.sum() >= hrv.FEWEST:
        hrv.figures(series)


def _beat_lists() -> list[bytes]:
    rows = "".join(f"{k * 0.8 + k % 3 / 50:.4f},N,100,,,\n" for k in range(20))
    notes = "17,V,90,moved relabelled,17.1,\n18,,,added,,\n,,,deleted,2.5,\n,,,excluded,7.5,7.9\n,,,gap,13,13.2\n"
    saved = f"{corrections.heading('a', 250, 'abc', 'swt')}\ntime_s,label,quality,note,from_s,to_s\n{rows}{notes}"
    return [saved.encode(), _lists()[3], _lists()[-1]]


def _edfs() -> list[bytes]:
    seeds, as_ours = [], {"equipment": "uqrs_1", "annotations": [[1, 0.5, NO_SIGNAL]]}
    with tempfile.TemporaryDirectory() as folder:
        for name, labels in (("a.edf", ["ECG"]), ("a.bdf", ["Pleth", "II", "V1"])):
            headers = highlevel.make_signal_headers(labels, "mV", 125, -4096, 4096)
            highlevel.write_edf(f"{folder}/{name}", [np.array(_ecg(375), float)] * len(labels), headers, as_ours)
            seeds.append(Path(folder, name).read_bytes())
    return [*seeds, seeds[0].replace(b"EDF+C", b"EDF+D")]


def _recording(data: bytes, folder: Path) -> None:
    """Checksums are mended first, or no change would get past them."""
    mended, at = bytearray(data), 0
    while (at := data.find(layout.MAGIC, at)) >= 0:
        size = int.from_bytes(data[at + 4 : at + 6], "little")
        fits = layout.HEADER_BYTES < size <= len(data) - at
        if fits:
            mended[at : at + size] = sealed(data[at : at + size])
        at += size if fits else 1
    for k, held in enumerate(contents.recordings(bytes(mended))):
        if held.blocks and held.signal_length < _LONGEST_EXPORT:
            export.write(held, folder / f"rec{k}")
            assert archive.reads_back(held, folder / f"rec{k}.uqr")


def _recordings() -> list[bytes]:
    with tempfile.TemporaryDirectory() as folder:
        for mode, samples in (("signal", 1500), ("beats", 20000)):
            rig = Rig(folder, record=mode, labels=True)
            Board(rig).command("clock utc=1750000000 zone=60")
            rig.feed(np.array(_ecg(samples)))
            rig.lose(100)
            rig.feed(np.array(_ecg(500)))
            rig.recorder.stop()
        return [path.read_bytes() for path in sorted(Path(folder).iterdir())]


def _pulled(data: bytes, folder: Path) -> None:
    for extension, part in zip(_PULLED, data.split(_BETWEEN_FILES), strict=False):
        (folder / f"rec{extension}").write_bytes(part)
    if header := stored.header_of(folder / "rec"):
        list(stored.read(header).during(0, 100).readings)
    if not header or header.signal_length:
        open_recording(folder / "rec", Choices(seconds=60))


def _pulled_records() -> list[bytes]:
    seeds = []
    for content in _recordings():
        with tempfile.TemporaryDirectory() as folder:
            export.write(contents.read(content), record := Path(folder, "rec"))
            files = (record.with_suffix(extension) for extension in _PULLED)
            seeds.append(_BETWEEN_FILES.join(file.read_bytes() for file in files if file.exists()))
    return seeds


def _framed(data: bytes) -> list[bytes]:
    """Each line with its checksum, unless it begins with a blank."""
    return [line + b"\n" if line[:1] == b" " else protocol.encode(k, line) for k, line in enumerate(data.split(b"\n"))]


class Script:
    """A board that says these lines, and takes each `ack` for that of the last command."""

    name, lossless = "the script", True

    def __init__(self, data: bytes) -> None:
        self._lines, self._seq = iter(_framed(data)), b"0"

    def write(self, data: bytes) -> None:
        self._seq = data[1:].split()[0]

    def read(self, timeout_s: float) -> bytes:
        if (line := next(self._lines, None)) is None:
            raise DisconnectedError("it has ended")
        return protocol.encode(0, b"ack seq=" + self._seq) if b" ack*" in line else line

    def close(self) -> None:
        pass


@contextlib.contextmanager
def _refusable() -> Iterator[None]:
    with contextlib.suppress(UserError, DetectorError):
        yield


def _from_board(data: bytes, folder: Path) -> None:
    """As `monitor`, `replay` and `pull` hear it."""
    with _refusable():
        readout = Readout()
        for event in filter(None, Session(lambda: Script(data), None, True, False, False).events()):
            readout.take(event)
    with _refusable():
        list(Board(Script(data)).replay([np.zeros(100, np.int16)], 250))
    with _refusable():
        source = BoardSource(Board(Script(data)))
        for entry in source.entries():
            archive.fetch(source, entry, folder, lambda size: None)


def _board_lines() -> list[bytes]:
    hello = "hello proto=1 fs=250 n=0 detector=learned frontend=demo\nack\n"
    stream = (
        "beat n=90 rr=800.0 bpm=75 q=90 fine=3 waves=1,2,-,4 r=90\nlabel n=90 label=V\nraw n=0 d=1,2,3\n"
        "packed n=3 d=/?AB\nstatus n=250 state=good bpm=75 q=90 lost=0 cause=- battery=3.7\n boot\n"
        "error code=fault left=1 text=oh\nack\nbye\n"
    )
    pull = "recording id=1 size=3\ndisk from=0 listed=1 open=- rec=off free_kb=9\nack\npart id=1 at=0 d=YWJj\nack\n"
    greeted = f"{hello}ack\nstats lost=0\nack\nack\n{hello}"
    return [text.encode() for text in (greeted + stream, pull + "sum id=1 at=0 size=3 crc=352441c2\nack")]


def _to_board(data: bytes, folder: Path) -> None:
    rig = Rig(str(folder))
    for line in _framed(data):
        rig.write(line)
        rig.read(0)
    rig.recorder.stop()


def _commands() -> list[bytes]:
    return [
        b"hello\nstats\nraw on\nlabels on\nwaves on\nbreathing on\ndetector swt\n demo\nlive",
        b"replay fs=360\ndata d=AQACAAMA\nskip lost=100\ndata d=AQACAAMA\nend",
        b"clock utc=1750000000 zone=60\ncut\nrecordings from=0\nfetch id=1 at=0 size=9\nverify id=1 at=0 size=9\n"
        b"erase id=1 size=9",
    ]


def _strap(data: bytes, folder: Path) -> None:
    timeline = strap.Timeline(0)
    for second, packet in enumerate(data.split(b"\n")):
        try:
            measured = strap.parse(packet)
        except ValueError:
            continue
        list(timeline.take(second, measured))


def _image(data: bytes, folder: Path) -> None:
    images.parse(data, "the image")


def _images() -> list[bytes]:
    fields = np.array([0x2000, 0x10000000, 256, 0, 1, 0xE48BFF56], "<u4")
    return [(b"UF2\nWQ]\x9e" + fields.tobytes() + b"MicroPython v1.25.0").ljust(512, b"\0")]


PARSERS = {
    "text": Parser(_file("a.csv"), _texts),
    "json": Parser(_file("a.json"), _jsons),
    "list": Parser(_list, _lists),
    "beats": Parser(_beats, _beat_lists),
    "edf": Parser(_file("a.edf"), _edfs),
    "recording": Parser(_recording, _recordings),
    "pulled": Parser(_pulled, _pulled_records),
    "from-board": Parser(_from_board, _board_lines),
    "to-board": Parser(_to_board, _commands),
    "strap": Parser(_strap, lambda: [b"\x16\x48\x40\x03\n\x19\x48\0\x01\0\x40\x03\x50\x03\n\x04\x48"]),
    "image": Parser(_image, _images),
}


def parse(name: str, data: bytes) -> None:
    """Raises only for a fault of the parser's."""
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()), _refusable():
        PARSERS[name].read(data, Path(folder))
