"""`uqrs check`: its verdicts on made-up measurements, and the whole command on emulated Picos with injected faults."""

import contextlib
import json
import re

import numpy as np
import pytest

from tests.emulated.test_answers import corrupted_history
from tests.support.helpers import altered_library, ecg
from tests.support.images import find_image, image_of
from uqrs import profile
from uqrs_host.board import raw_repl
from uqrs_host.check import findings, front_end
from uqrs_host.install import sources
from uqrs_host.runtimes import disks, pico, pico_adc, serving

FS = 250
HEART = ecg(10)[0].astype(float)
TIME = np.arange(len(HEART)) / FS
NOISE = np.random.default_rng(0).normal(0, 1, len(HEART))
QUICK = ("--detector", "learned", "--seconds", 6)
slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("x", "leads_off", "words"),
    [
        (HEART, 0, r"ok .* a heart at 7\d a minute"),
        (3800 - HEART + 20 * NOISE + 60 * np.sin(2 * np.pi * 60 * TIME), 0, "ok .* a heart"),
        (np.minimum(3 * HEART - 3800, 4095), 0, "ok .* a heart"),
        (HEART, 1, "FAIL .* leads off\n"),
        (HEART, 0.3, "FAIL .* leads off for 30%"),
        (0 * HEART + 4095, 0, "FAIL .* railed: 0% .* 100% at the top"),
        (np.abs(3 * NOISE), 0, "FAIL .* railed: 100%"),
        (0 * HEART + 2048 + (NOISE > 0), 0, "FAIL .* stuck at 204"),
        (HEART + 700 * np.sin(2 * np.pi * 50.2 * TIME), 0, "FAIL .* hum at 50 Hz"),
        (2000 + 300 * np.sin(2 * np.pi * 60 * TIME) + 5 * NOISE, 0, "FAIL .* hum at 60 Hz"),
        (2000 + 4 * NOISE, 0, "FAIL .* no heart"),
        (2000 + 200 * NOISE, 0, "FAIL .* no heart"),
    ],
)
def test_what_the_front_end_delivers_is_named(x, leads_off, words):
    finding = front_end.delivered(x, FS, (81, 4014), leads_off)
    assert re.match(words, str(finding)) and bool(finding.remedy) == finding.failed


@pytest.mark.parametrize(
    ("rate", "seconds", "lost", "late", "words"),
    [
        (250, 10, 0, 3, "ok .* 250.0 Hz for 250; of 2500 samples, 0 lost and 3 late"),
        (253, 10, 0, 0, "ok .* 253.0 Hz"),
        (235, 10, 0, 0, "FAIL .* the wrong rate: 235.0 Hz"),
        (250, 10, 40, 0, "FAIL .* 40 lost"),
        (250, 10, 0, 900, "FAIL .* 900 late"),
        (250, 4, 0, 0, "FAIL .* the samples stopped"),
        (0, 10, 0, 0, "FAIL .* no sample in 10 s"),
    ],
)
def test_sampling_is_judged_against_the_clock(rate, seconds, lost, late, words):
    times = np.linspace(0, seconds, 200)
    heard = {"fs": 250, "taken": rate * seconds - lost, "lost": lost, "late": late}
    finding = front_end.sampling(heard | {"times_us": times * 1e6, "totals": np.floor(times * rate)}, 10)
    assert re.match(words, str(finding)) and bool(finding.remedy) == finding.failed


def test_a_port_that_is_not_there_fails_with_a_report(uqrs_command, tmp_path):
    status, out, _ = uqrs_command("check", "--port", tmp_path / "ttyACM9")
    assert status == 1 and re.search("FAIL +port +there is no port .*\n +remedy: ", out)


@contextlib.contextmanager
def board(image, files=None, settings=None, adc=None, altered=None, **options):
    files = (files or {}) | (altered_library(altered) if altered else {})
    files = pico.monitor_files(sources.board_profile("pico")) | files
    files |= {profile.SETTINGS_FILE: json.dumps(settings).encode()} if settings else {}
    adc = pico_adc.endless_heart() if adc is None else (adc.astype(np.float32), FS)
    with serving.as_port(pico.boot(image, files, adc, real_time=True, adc_repeats=True, **options)) as port:
        yield port


def failures(result):
    """Each with its remedy."""
    status, out, _ = result
    found = re.findall("^FAIL +(.*\n +remedy: .+)", out, re.MULTILINE)
    assert status == (len(found) > 0) and len(found) == out.count("FAIL") and out.isascii(), out
    return found


@slow
@pytest.mark.parametrize("runtime", ["pico2", "pico"])
def test_an_emulated_board_passes(uqrs_command, runtime):
    status, out, err = uqrs_command("check", "--runtime", runtime, "--image", find_image("stock", runtime), *QUICK)
    assert status == 0 and out.endswith("All checks passed.\n"), out + err
    topics = [line[6:19].strip() for line in out.splitlines() if line.startswith("ok ")]
    assert topics[:6] == ["board", "release", "install", "settings", "main.py", "known answers"]
    assert topics[6:] == ["learned", "sampling", "front end", "monitor"]
    assert re.search(r"2(50|49)\.\d Hz for 250; of 15\d\d samples, 0 lost and 0 late", out) and "a heart at 7" in out


@slow
@pytest.mark.parametrize("fault", ["", " // 0"])
def test_a_front_end_of_ones_own_is_checked(uqrs_command, stock_image, fault):
    own = {"lib/uqrs_own/mine.py": f"from machine import ADC\nread_sample = lambda: ADC(26).read_u16(){fault}".encode()}
    with board(stock_image, own, {"frontend": "own-mine"}) as port:
        result = uqrs_command("check", "--port", port, *QUICK)
    assert len(failures(result)) == bool(fault) and "runs again: own-mine at 250 Hz" in result[1]
    assert re.search(r'mine.py", line 2.*ZeroDivisionError' if fault else "a heart at 7", result[1])


@slow
def test_the_board_is_left_as_it_was_and_no_secret_is_shown(uqrs_command, stock_image, tmp_path):
    files = pico.monitor_files(sources.board_profile("pico") | {"ble_passkey": "864213"})
    before = disks.filesystem(pico.installed() | files)
    (disk := tmp_path / "disk").write_bytes(before)
    with board(stock_image, disk=disk) as port:
        result = uqrs_command("check", "--port", port, *QUICK)
    assert not failures(result) and "runs again" in result[1] and "864213" not in result[1]
    assert disk.read_bytes() == before


def with_sampler(body):
    """An AD8232 whose `read` ends otherwise."""
    source = (sources.LIBRARY / "frontends/ad8232.py").read_text()
    wrapper = f"class make(Ad8232):\n    def read(self, block):\n        n = super().read(block)\n        {body}\n"
    return {"uqrs/frontends/ad8232.py": f"{source}\n{wrapper}".encode()}


LATE_SWT = {"uqrs/detectors/swt.py": b"from uqrs.detectors.bandpass import Detector as D\n"}
LATE_SWT["uqrs/detectors/swt.py"] += b"class Detector(D):\n def feed(self, b): return [r + 9 for r in super().feed(b)]"
FAULTS = {
    "not installed": ({"install": None}, "install .* not installed\n.*uqrs flash"),
    "other firmware": ({"altered": {"uqrs/kernels/answers.bin": b"00000001\n"}}, "install .* not the firmware"),
    "other version": (
        {"altered": {"uqrs/version.py": b"__version__ = '0.1.0'"}},
        "install +uqrs 0.1.0 .* not this computer's version, .*\n.*uqrs flash",
    ),
    "hidden library": ({"files": {"uqrs/__init__.py": b"__version__ = '0.0.1'"}}, "(?s)install .* remove uqrs, which"),
    "bad setting": ({"settings": {"fs": 9}}, "settings +fs is 9\n.* from 125 to 1000"),
    "wrong profile": ({"settings": {"board": "esp32"}}, "settings .* wrong pins\n.*use pico"),
    "corrupted loop": (
        {"altered": {"uqrs/kernels/loop_history.py": corrupted_history().encode()}},
        "known answers .*loop_history fails the known-answer test of sharpest",
    ),
    "wrong beats": ({"altered": LATE_SWT}, "swt +wrong beats"),
    "no ADC": ({"settings": {"adc_pin": 5}}, "settings +adc_pin is 5, which has no ADC"),
    "no chip": ({"settings": {"frontend": "max30003"}}, "front end .*MAX30003"),
    "dead sampler": ({"altered": with_sampler("return 0")}, "sampling +no sample"),
    "wrong rate": ({"altered": with_sampler("return n - n // 10")}, "sampling +the wrong rate"),
    "lost samples": ({"altered": with_sampler("self.skipped = n // 5; return n - n // 5")}, r"sampling .* \d\d\d lost"),
    "leads off": ({"high_pins": (14,)}, "front end +leads off"),
    "stuck": ({"adc": 0 * HEART + 2048}, "front end +stuck at"),
    "railed": ({"adc": 0 * HEART + 4095}, "front end +railed"),
    "hum": ({"adc": HEART + 900 * np.sin(2 * np.pi * 50 * TIME)}, "front end +hum at 50 Hz"),
    "no heart": ({"adc": 2048 + 60 * NOISE}, "front end +no heart"),
}


@slow
@pytest.mark.parametrize("name", FAULTS)
def test_an_injected_fault_is_named(uqrs_command, stock_image, monkeypatch, name):
    options, words = FAULTS[name]
    loops = {"uqrs.kernels.loop_history": None}  # to be quick
    monkeypatch.setattr(sources, "loops", lambda: loops)
    with board(stock_image, **options) as port:
        found = failures(uqrs_command("check", "--port", port, *QUICK, *["--detector", "swt"] * ("swt" in words)))
    assert found and re.match(words, found[0]), found


@slow
def test_a_loop_that_hangs_is_named(uqrs_command, stock_image, monkeypatch):
    monkeypatch.setattr(findings, "SILENCE_S", 20 / raw_repl.slowness("socket://"))
    hanging = b"def __getattr__(name):\n    while True: pass\n"
    with board(stock_image, altered={"uqrs/dsp/loop_iir.py": hanging}) as port:
        assert "stopped answering at uqrs.dsp.loop_iir" in failures(uqrs_command("check", "--port", port))[0]


@slow
def test_a_release_that_is_too_old_is_named(uqrs_command):
    with board(image_of("pico", "1.23")) as port:
        assert "MicroPython 1.23\n" in failures(uqrs_command("check", "--port", port))[0]


@slow
def test_loops_that_run_as_bytecode_are_not_called_tested(uqrs_command):
    with board(image_of("pico2", "1.24", "riscv"), install="source") as port:
        result = uqrs_command("check", "--port", port, *QUICK)
    assert not failures(result) and re.search("note +known answers +not needed", result[1]), result[1]
