"""`uqrs.start` on real images: the shared converter, DMA's end, asyncio and the trigger's pin."""

import contextlib

import numpy as np
import pytest

from tests.support.images import image_of
from tests.support.programs import heart, printed, run
from tools.bench import guest
from uqrs_host.runtimes import pico, pico_adc

READING = """
from machine import ADC, mem32
with uqrs.start({settings}) as heart:
    while True:
        value = {read}
        time.sleep(1)
        print(json.dumps([[beat.index for beat in heart.poll()], heart.lost, heart.late, value]))
"""


def assert_true_beats(lines, true_s, missing=2):
    found = np.concatenate([beats for beats, *_ in lines]) / 250
    assert len(found) >= len(true_s) - missing and np.abs(found[:, None] - true_s).min(axis=1).max() < 0.01


@pytest.mark.parametrize(
    ("runtime", "settings", "read", "volts"),
    [
        ("pico", "", "heart.read_adc(29)", 0.4),
        pytest.param("pico", "sampler='timer'", "heart.read_adc(29)", 0.4, marks=pytest.mark.slow),
        ("pico", "", "ADC(29).read_u16()", None),
        pytest.param("pico2", "", "heart.read_adc(4)", 0.706, marks=pytest.mark.slow),
        pytest.param("pico2", "", "ADC(29).read_u16()", None, marks=pytest.mark.slow),
    ],
)
def test_reading_another_pin_each_second_loses_no_beat(request, tmp_path, runtime, settings, read, volts):
    image = request.getfixturevalue("stock_image" if runtime == "pico" else "pico2_image")
    recording, true_s = heart(9)
    options = {"runtime": runtime, "image": image, "volts": {29: 0.4}, "settings": {"adc_pin": 27}}
    lines = printed(run(tmp_path, READING.format(settings=settings, read=read), recording, **options))
    assert_true_beats(lines, true_s)
    assert lines[-1][1] == 0
    if volts:
        assert all(value * 3.3 / 65535 == pytest.approx(volts, abs=0.002) for *_, value in lines)
    else:
        assert lines[-1][2] >= len(lines) - 1  # each is noticed


def test_a_converter_that_was_stopped_is_taken_back_and_the_loss_counted(stock_image, tmp_path):
    read = "exec('mem32[0x4004c000] = 1') if 900 < heart.count < 1100 else 0"
    recording, true_s = heart(10)
    lines = printed(run(tmp_path, READING.format(settings="", read=read), recording, runtime="pico"))
    assert_true_beats(lines, true_s, missing=4)
    assert lines[-1][1] == pytest.approx(250, abs=10)


ACTIVE = "[mem32[0x5000000c + 0x40 * k] >> 24 & 1 for k in range(4)]"


def test_dma_ends_with_a_stop_and_by_itself_when_the_program_is_gone(stock_image, tmp_path):
    code = f"""
    from machine import mem32
    for _ in range(8):
        heart = uqrs.start(trigger_pin=2)
    print(sum({ACTIVE}))
    heart.stop()
    print(sum({ACTIVE}))
    heart = uqrs.start()
    time.sleep(8.5)
    print(sum({ACTIVE}))
    print(json.dumps([heart.status, heart.lost, sum({ACTIVE})]))
    """
    *active, (_, lost, again) = printed(run(tmp_path, code, heart(18)[0], runtime="pico"))
    assert active == [1, 0, 0] and again == 1 and lost == pytest.approx(8.5 * 250, abs=10)


def test_after_a_soft_reset_nothing_writes_into_the_next_programs_heap(image):
    main = b"""
import gc, machine, os, time
from machine import mem32
if "ran" not in os.listdir():
    open("ran", "w").close()
    import uqrs
    heart = uqrs.start(frontend="ad8232", adc_pin=26)
    heart.poll()
    machine.soft_reset()
blocks = [bytearray(512) for _ in range(gc.mem_free() // 600)]
time.sleep(1)
print("RESULT", sum(map(any, blocks)), sum(%s), "END")
""" % ACTIVE.encode()
    output = b""
    with contextlib.closing(pico.boot(image, {"main.py": main}, pico_adc.endless_heart())) as process:
        while b"END" not in output and (more := process.read(120)):
            output += more
    assert b"RESULT 0 0 END" in output and b"Error" not in output


@pytest.mark.parametrize("release", ["1.27", pytest.param("1.25", marks=pytest.mark.slow)])
def test_after_a_soft_reset_the_converter_is_free_and_no_channel_chains_to_another(release):
    main = b"""
import machine, os, time
time.sleep_ms(300)
print("OTHER", machine.ADC(27).read_u16() >> 12)
if "ran" not in os.listdir():
    open("ran", "w").close()
    import uqrs
    uqrs.start(frontend="ad8232", adc_pin=26)
    uqrs.frontends.adc_dma.silence()
    print("CHAINS", [machine.mem32[0x50000010 + 0x40 * k] >> 11 & 15 for k in range(2)])
    uqrs.start(frontend="ad8232", adc_pin=26)
    machine.soft_reset()
print("END")
"""
    output = b""
    with contextlib.closing(pico.boot(image_of("pico", release), {"main.py": main}, pico_adc.endless_heart())) as board:
        while b"END" not in output and (more := board.read(120)):
            output += more
    assert output.count(b"OTHER 0") == 2 and b"CHAINS [0, 1]" in output, output


def test_under_asyncio_a_program_keeps_its_heap_and_gets_the_beats(stock_image):
    figures = guest.under_asyncio(heart(8)[0], {}, stock_image)
    assert figures["beats"] >= 8 and figures["heap_kb"] >= 105


def test_the_trigger_pulses_on_time_while_the_program_is_busy_with_another_pin(stock_image, tmp_path):
    code = """
    calls = []
    with uqrs.start(trigger_pin=2, on_trigger=lambda: calls.append(1)) as heart:
        while True:
            for _ in range(28):
                time.sleep(0.05)
                heart.read_adc(27)
            heart.poll()
            print(len(calls))
    """
    recording, true_s = heart(10)
    outcome = run(tmp_path, code, recording, runtime="pico")
    delays = np.array(outcome.times(2))[-7:] - true_s[-7:]
    assert delays.min() > 0 and delays.max() < 0.035 and outcome.pins == {2}
    assert printed(outcome)[-1] == sum(at < outcome.lines[-1].time_s for at in outcome.times(2))
