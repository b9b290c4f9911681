"""The unmodified firmware on a real MicroPython image, under rp2040js."""

import contextlib
import json
import time

import numpy as np
import pytest

from tests.support.helpers import as_recording, assert_near, beats_of, ecg, samples_in
from tests.support.images import STOCK
from tools.bench import awake
from uqrs.protocol import Reader
from uqrs_host.board.client import Board
from uqrs_host.files.annotations import read_labels
from uqrs_host.install import compiler, sources
from uqrs_host.runtimes import images, pico, pico_adc


def codes(seconds=20):
    x, beats = ecg(seconds, 500)
    return (pico_adc.pin_codes(as_recording(x, 500)), 500), beats / 500


def read_until(process, mark, timeout_s=240):
    output, deadline = b"", time.monotonic() + timeout_s
    while mark not in output:
        assert time.monotonic() < deadline, output
        output += process.read(1)
    return output


def run_script(image, script, adc=None, files=None, **how):
    with contextlib.closing(
        pico.boot(image, {"main.py": f"import time\ntime.sleep(0.5)\n{script}".encode(), **(files or {})}, adc, **how)
    ) as process:
        output = read_until(process, b">>>").decode()
    assert "Traceback" not in output, output
    return json.loads(output.split("RESULT ")[1].splitlines()[0])


def test_a_recording_goes_from_the_adc_pin_to_the_host(data, image, uqrs_command):
    record = data("mitdb/100")
    status, out, err = uqrs_command("detect", record, "--runtime", "pico", "--image", image, "--seconds", 10)
    assert status == 0 and "0 lost, 0 late; 0 lines damaged" in err
    beats = read_labels(record).beats
    assert_near(samples_in(out), beats[beats < 3600], 3)


@pytest.mark.parametrize("image", ["stock", "ulab"], indirect=True)
def test_float32_and_real_viper_give_the_same_beats(image):
    x = ecg(5)[0]
    names = ["learned", "swt", "hos", "emd-rms", "emd-product", "what"]
    script = f"""
import uqrs, json
from array import array
x, found = array("h", {x.tobytes()!r}), []
for name in {names!r}:
    detector = uqrs.detector(name, 250)
    found.append(list(detector.feed(x)) + list(detector.flush()))
print("RESULT", json.dumps(found))
"""
    assert run_script(image, script) == [beats_of(name, x) for name in names]


def test_the_default_detector_runs_on_past_2_to_the_30_in_float32(stock_image):
    x = ecg(8)[0] - 1900
    start = (1 << 30) - 1024
    script = f"""
import uqrs, json
from array import array
x, learned = array("h", {x.tobytes()!r}), uqrs.detector(None, 250)
learned.feed(x[:1])
learned._count += {start}
print("RESULT", json.dumps([r - {start} for r in list(learned.feed(x[1:])) + list(learned.flush())]))
"""
    assert run_script(stock_image, script) == beats_of("learned", x)


def test_the_board_compiles_the_source_itself_as_after_mip(image):
    x = ecg(3)[0]
    script = f"""
import sys, json
import uqrs.app, uqrs.monitor, uqrs.frontends.adc_dma
from array import array
from uqrs.imports import load
for name in ("kernels.loop_vector", "kernels.loop_vector_moments", "dsp.loop_emd", "dsp.loop_iir", "dsp.loop_spline"):
    load("uqrs." + name)
print("RESULT", json.dumps([uqrs.__file__, list(uqrs.detector().feed(array("h", {x.tobytes()!r})))]))
"""
    assert run_script(image, script, install="source") == ["/lib/uqrs/__init__.py", beats_of(None, x)]


def image_of(runtime, release):
    for path, image in images.all_cached().items():
        if (image.chip.runtime, image.chip.core, image.has_ulab) == (
            runtime,
            "arm",
            False,
        ) and release in image.release:
            return path
    pytest.skip(f"no MicroPython {release} image for the {runtime} in {images.folder()}; {STOCK}")


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(("runtime", "release"), [("pico", "1.25"), ("pico2", "1.24"), slow("pico2", "1.28")])
def test_dma_keeps_time_through_a_busy_core_and_overruns_of_one_lap_and_of_several(runtime, release):
    script = """
import gc, json
from array import array
from uqrs.frontends import adc_dma
sampler, block, at, seen = adc_dma.DmaSampler(26, 360), array("h", [0] * 80), 0, []
sampler.start()
for pause_ms in (100, 1300, 2500, 1300, 4700, 1000):
    gc.collect()
    time.sleep_ms(pause_ms)
    while True:
        n = sampler.read(block)
        at += sampler.skipped
        if not n:
            break
        seen.append([at, sampler.skipped, block[0], block[n - 1], n])
        at += n
sampler.stop()
print("RESULT", json.dumps([sampler.fs, seen]))
"""
    ramp = np.arange(4096, dtype=np.float32), 360  # the code is the time, in samples
    fs, seen = run_script(image_of(runtime, release), script, ramp)
    at, skipped, first, last, n = np.array(seen).T
    assert fs == 360 and np.count_nonzero(skipped) == 2 and at[-1] + n[-1] > 10.9 * 360
    assert np.abs(first / 4 - at).max() < 1 and np.abs(last / 4 - (at + n - 1)).max() < 1


@pytest.mark.parametrize("sampler", ["dma", "timer"])
def test_one_ctrl_c_stops_the_firmware_and_frees_the_hardware(stock_image, sampler):
    adc, beats_s = codes()
    with contextlib.closing(
        pico.start(stock_image, sources.board_profile("pico") | {"sampler": sampler}, adc)
    ) as process:
        messages = Reader().feed(read_until(process, b"state=good"))
        found = np.array([int(m.fields["n"]) for m in messages if m.kind == "beat"]) / 250
        assert_near(found, beats_s[: len(found)], 0.009)
        process.write(b"\x03")
        assert b" bye*" in read_until(process, b">>>")
        running = b"machine.mem32[0x4004c000] & 8 | machine.mem32[0x5000000c] & 1 << 24"  # START_MANY, BUSY
        process.write(b"import rp2, machine; print('free', rp2.DMA().channel, %b, 'end' + '.')\r" % running)
        assert b"free 0 0 end." in read_until(process, b"end.")


def test_a_host_that_stops_reading_usb_costs_no_sample(stock_image):
    profile = sources.board_profile("pico") | {"raw": True}
    files = {"main.py": sources.MAIN.read_bytes(), "uqrs_board.json": json.dumps(profile).encode()}
    with Board(pico.boot(stock_image, files, codes()[0], deaf_s=(2, 7)), 240) as board:
        while not any(m.kind == "status" and int(m.fields["n"]) > 2000 for m in board.poll(1)):
            pass
        stats = board.ask("stats")
    assert (
        stats["lost"] == "0"
        and int(stats["dropped"]) > 10
        and int(stats["worst_ms"]) < 200
        and int(stats["beats"]) >= 9
    )


@pytest.mark.parametrize(
    ("runtime", "release", "fault"),
    [
        ("pico", "1.25", "suspend_s"),
        slow("pico", "1.27", "suspend_s"),
        slow("pico", "1.25", "closed_s"),
        slow("pico", "1.27", "closed_s"),
        slow("pico2", "1.24", "suspend_s"),
    ],
)
def test_without_a_usb_host_beats_go_on_to_the_led_and_serial_resumes(runtime, release, fault):
    adc, beats_s = codes()
    files = pico.monitor_files(sources.board_profile(runtime))
    timeline = awake.run(image_of(runtime, release), files, adc, 11.5, **{fault: (4.0, 10.0)})
    if runtime == "pico":  # the Pico 2's emulator does not drive its pins
        flashes = np.array(timeline.changes(25, 1))
        delays = flashes - timeline.first_conversion_s - beats_s[: len(flashes)]
        assert flashes[-1] > 10.5 and delays.min() > 0 and delays.max() < 0.45
    messages = timeline.messages()
    assert not [at for at, _ in messages if 4.05 < at < 10] and [at for at, _ in messages if 10 <= at < 10.3]
    assert [(m.fields["lost"], m.fields["state"]) for _, m in messages if m.kind == "status"][-1] == ("0", "good")
    if fault == "suspend_s":  # the queue held all that was said meanwhile
        seqs = [m.seq for _, m in messages]
        assert seqs == list(range(seqs[0], seqs[0] + len(seqs)))


def test_dma_that_other_code_stops_is_started_again_with_a_gap(stock_image):
    main = b"""
import machine
from uqrs import app, tracker
feed = tracker.Tracker.feed
def meddle(self, block):
    machine.mem32[0x4004C000] = 1
    tracker.Tracker.feed = feed
    return feed(self, block)
tracker.Tracker.feed = meddle
app.main()
"""
    files = pico.monitor_files(sources.board_profile("pico")) | {"main.py": main}
    with contextlib.closing(pico.boot(stock_image, files, codes()[0])) as process:
        assert b" gap n=" in read_until(process, b" beat n=")


def test_a_detector_that_cannot_keep_up_is_reported(stock_image):
    main = b"""
import time
from uqrs import app, tracker
feed = tracker.Tracker.feed
def slow(self, block):
    time.sleep_ms(8 * len(block))
    return feed(self, block)
tracker.Tracker.feed = slow
app.main()
"""
    files = {"main.py": main, "uqrs_board.json": (sources.BOARDS / "pico.json").read_bytes()}
    with contextlib.closing(pico.boot(stock_image, files, codes()[0])) as process:
        assert b" gap n=" in read_until(process, b"code=overload text=learned cannot keep up")


def test_settings_override_the_profile_and_a_wrong_one_is_told(stock_image):
    files = {"main.py": sources.MAIN.read_bytes(), "uqrs_board.json": (sources.BOARDS / "pico.json").read_bytes()}
    with contextlib.closing(pico.boot(stock_image, files | {"uqrs_settings.json": b'{"adc_pin": 3}'})) as process:
        read_until(process, b"code=profile text=adc_pin is 3, which has no ADC")


@pytest.mark.parametrize("architecture", ["armv6m", "armv7emsp", "xtensawin", "rv32imc"])
def test_all_firmware_compiles(architecture):
    files = compiler.compiled(architecture, sources.read())
    has_thumb = architecture.startswith("arm")
    assert ("uqrs/kernels/network_thumb.mpy" in files) == has_thumb
    assert len(files) == len(sources.library_files()) - (not has_thumb) and all(
        content.startswith(b"M\x06") for name, content in files.items() if not name.endswith(".bin")
    )


def test_only_a_board_that_can_load_them_gets_compiled_files():
    assert [compiler.architecture_for(mpy) for mpy in (4870, 11014, 12038)] == ["armv6m", "xtensawin", "rv32imc"]
    assert [compiler.architecture_for(mpy) for mpy in (0, 774, 4614, 4871)] == [None] * 4
