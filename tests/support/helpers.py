import contextlib
import csv
import io
import shutil
import subprocess
import sys
import time
from array import array
from pathlib import Path

import numpy as np
import wfdb

import uqrs
from uqrs.synthetic import Heart
from uqrs_host.board.transport import DisconnectedError
from uqrs_host.files.conditioning import conditioned
from uqrs_host.files.recording import Signal
from uqrs_host.install import library, sources
from uqrs_host.runtimes import interpreters, pico


def ecg(seconds=20, fs=250):
    """Synthetic counts, and their R peaks. The last is well before the end."""
    heart = Heart(fs)
    beats = heart.beats(round(seconds * fs))
    counts = array("h", bytes(2 * (beats[-1] + round(0.5 * fs))))
    heart.fill(counts, len(counts))
    return np.array(counts, dtype=np.int16), np.array(beats)


def as_recording(x, fs=250):
    return conditioned("test", Signal(fs, lambda: iter([np.asarray(x, dtype=float)]), "ECG"), None)


def write_record(folder, name):
    x, beats = ecg(90)
    folder.mkdir(exist_ok=True)
    signal = {"d_signal": x[:, None].astype(int), "fmt": ["16"], "adc_gain": [1000], "baseline": [1900]}
    wfdb.wrsamp(name, 250, ["mV"], ["MLII"], **signal, write_dir=folder)
    wfdb.wrann(name, "atr", beats, ["N"] * len(beats), write_dir=folder)


def cut(x, sizes):
    at, k = 0, 0
    while at < len(x):
        yield x[at : at + sizes[k % len(sizes)]]
        at += sizes[k % len(sizes)]
        k += 1


def beats_of(name, x, fs=250, sizes=(1 << 30,)):
    detector = uqrs.detector(name, fs)
    counts = array("h", np.asarray(x).astype(np.int16).tobytes())
    return [r for block in cut(counts, sizes) for r in detector.feed(block)] + list(detector.flush())


def assert_near(found, expected, tolerance=1):
    assert len(found) == len(expected)
    assert np.abs(np.array(found) - expected).max() <= tolerance


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def samples_in(text):
    return [int(row["sample"]) for row in rows(text)]


def output_of(code, runtime="unix", heap_kb=1024, files=None):
    """What `code` prints under a runtime; fails if it raises."""
    process = interpreters.start(runtime, code, files, heap_kb)
    output, deadline = b"", time.monotonic() + 300
    with contextlib.closing(process):
        try:
            while time.monotonic() < deadline:
                output += process.read(1)
        except DisconnectedError as end:
            assert process.child.returncode == 0, f"{end}\n{output.decode()}"
            return output.decode()
    raise AssertionError(f"no end after 300 s:\n{output.decode()}")


def output_on_pico(image, code, files=None, install="compiled", patience_s=600):
    """What `code` prints as main.py on an emulated Pico, a traceback included."""
    main = f"import time\ntime.sleep_ms(300)\n{code}".encode()  # until USB is up
    output, deadline = b"", time.monotonic() + patience_s
    with contextlib.closing(pico.boot(image, (files or {}) | {"main.py": main}, install=install)) as process:
        while b'Type "help()"' not in output:
            assert time.monotonic() < deadline, output.decode()
            output += process.read(1)
    return output.decode().replace("\r", "").rpartition("MicroPython v")[0]


def altered_library(files, install="compiled"):
    """What lies on a Pico whose library has these `files`, named as below `lib`, in place of its own."""
    if install == "compiled":
        files = library.compiled("armv6m", sources.read() | files)
    return {f"lib/{name}": content for name, content in files.items()}


def unpacked_wheel(folder):
    """Builds it, and returns the folder in which it lies as if installed."""
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-m", "build", "-wn", "-o", folder, root], check=True, capture_output=True)
    shutil.unpack_archive(next(folder.glob("*.whl")), folder / "site", "zip")
    return folder / "site"
