"""`uqrs.start`, in programs that run under the Unix port."""

import numpy as np
import pytest

from tests.support.helpers import as_recording, ecg
from tests.support.programs import heart, printed, run
from uqrs.protocol import Reader
from uqrs_host import api

POLLING = """
with uqrs.start() as heart:
    while True:
        time.sleep({})
        print(json.dumps([[beat.index for beat in heart.poll()], heart.lost, heart.count]))
"""


def test_a_program_that_works_for_long_gets_every_beat_and_touches_no_pin(tmp_path):
    recording, true_s = heart(30)
    outcome = run(tmp_path, POLLING.format(1.5), recording)
    found = np.concatenate([beats for beats, _, _ in printed(outcome)]) / 250
    assert len(found) >= len(true_s) - 3 and np.abs(found - true_s[: len(found)]).max() < 0.01
    assert printed(outcome)[-1][1] == 0 and not outcome.pins


@pytest.mark.parametrize("pause_s", [3, 11, 700])
def test_one_that_comes_too_late_gets_a_counted_gap(tmp_path, pause_s):
    code = f"""
    with uqrs.start(sampler="timer") as heart:
        for pause in [1] * 5 + [{pause_s}] + [1] * 8:
            time.sleep(pause)
            for beat in heart.poll():
                print(json.dumps([beat.index, beat.rr_ms, heart.lost]))
    """
    recording, true_s = heart(20 + pause_s)
    index, rr_ms, lost = np.array(printed(run(tmp_path, code, recording)), float).T
    assert np.abs(index[:, None] / 250 - true_s).min(axis=1).max() < 0.01 and index[-1] > 250 * (11 + pause_s)
    assert lost[-1] == pytest.approx(250 * (pause_s - 2), abs=20) and np.nanmax(rr_ms) < 1000


@pytest.mark.parametrize("noise", [0, 60])
def test_the_values_are_current_without_polling_and_go_with_the_heart(tmp_path, noise):
    code = """
    heart = uqrs.start()
    while True:
        print(json.dumps([heart.bpm, heart.status, heart.cause, heart.quality, heart.lost_beats]))
        time.sleep(0.1)
    """
    x, beats = ecg(40)
    after = x[-1] + np.random.default_rng(0).normal(0, noise, 2500)
    outcome, gone_s = run(tmp_path, code, as_recording(np.r_[x, after])), beats[-1] / 250
    values = list(zip((line.time_s for line in outcome.lines), printed(outcome), strict=True))
    assert all(65 < bpm < 80 and rest[:2] == ["good", None] for at, (bpm, *rest) in values if 4 < at < gone_s)
    assert {bpm for at, (bpm, *_) in values if at > gone_s + 5} == {None}
    _, status, cause, quality, dropped = values[-1][1]
    assert status in ("no_beat", "low_quality") and cause and quality == 0 and dropped == len(beats) - 32


@pytest.mark.parametrize("pause_s", [0.2, 1.5])
def test_a_lead_that_comes_off_ends_the_rate(tmp_path, pause_s):
    code = "heart = uqrs.start()\nwhile 1:\n    print(json.dumps([heart.status, heart.bpm, heart.error]))\n"
    outcome = run(tmp_path, f"{code}    time.sleep({pause_s})", heart(24)[0], presses=[(14, 8, 14)])
    off = {line.text for line in outcome.lines if 8.1 + 2 * pause_s < line.time_s < 14}
    assert off == {'["leads_off", null, null]'}
    assert printed(outcome)[-1][0] == "good"


def test_async_for_gives_the_same_beats_and_ends_with_the_monitor(tmp_path):
    code = """
    import asyncio

    async def stop(heart):
        await asyncio.sleep(10)
        heart.stop()

    async def main():
        with uqrs.start() as heart:
            asyncio.create_task(stop(heart))
            async for beat in heart:
                print(beat.index)
            print(json.dumps([heart.bpm, heart.status, heart.poll()]))

    asyncio.run(main())
    """
    recording, true_s = heart(15)
    outcome = run(tmp_path, code, recording)
    *found, last = printed(outcome)
    assert np.abs(np.array(found) / 250 - true_s[true_s < 9.6]).max() < 0.01 and last == [None, None, []]
    assert max(line.time_s - true_s[k] for k, line in enumerate(outcome.lines[:-1])) < 0.4


def test_samples_come_in_order_without_a_seam(tmp_path):
    code = """
    with uqrs.start(history_s=1.5) as heart:
        got = []
        for _ in range(10):
            time.sleep(0.37)
            got += list(heart.samples(len(got)))
        print(json.dumps([got, heart.count, list(heart.samples())]))
    """
    recording, true_s = heart(5)
    [(got, count, recent)] = printed(run(tmp_path, code, recording))
    assert len(got) == count > 900 and recent == got[-375:]
    assert np.argmax(got[:200]) == pytest.approx(250 * true_s[0], abs=1)


def test_nothing_runs_on_after_a_stop_an_exception_or_a_second_start(tmp_path):
    code = """
    from uqrs_stand_ins import world

    def timers():
        return sum(owner is not None for _, owner, *_ in world._agenda)

    first = uqrs.start(sampler="timer")
    second = uqrs.start(sampler="timer", trigger_pin=2)
    seen = [timers(), first.status, second.status]
    try:
        with second:
            1 / 0
    except ZeroDivisionError:
        seen.append(timers())
    try:
        uqrs.start(trigger_pin=50)
    except ValueError as error:
        seen += [timers(), str(error)]
    forgotten = uqrs.start(sampler="timer")
    time.sleep(6)
    print(json.dumps(seen + [timers()]))
    """
    [seen] = printed(run(tmp_path, code, heart(10)[0]))
    assert seen[:5] == [1, None, "learning", 0, 0] and "trigger_pin is 50" in seen[5] and seen[6] == 0


def test_it_speaks_the_protocol_only_when_asked(tmp_path):
    outcome = run(tmp_path, "heart = uqrs.start(serial=True)\nwhile 1: heart.poll(); time.sleep(0.2)", heart(6)[0])
    assert {"hello", "beat", "status"} <= {message.kind for message in Reader().feed(outcome.console.encode())}


def test_it_records_by_its_setting_and_tells_of_trouble(tmp_path):
    code = """
    import os
    for folder in ("recordings", "no/such/folder"):
        with uqrs.start(record="beats", record_folder=folder, led_pin=25) as heart:
            for _ in range(50):
                heart.poll()
                time.sleep(0.1)
        print(json.dumps([os.listdir("recordings"), heart.error]))
    """
    outcome = run(tmp_path, code, heart(12)[0])
    (files, no_error), (_, error) = printed(outcome)
    assert files == ["000001.uqr"] and no_error is None and "cannot write in no/such/folder" in error
    assert len(outcome.times(25)) > 8


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        ("uqrs.start(adc=26)", "unknown setting 'adc'"),
        ("import os; os.remove('uqrs_board.json'); uqrs.start()", "has no profile"),
        ("uqrs.start(history_s=-1)", "history_s is -1"),
        ("uqrs.start(on_trigger=2)", "on_trigger is 2"),
        ("uqrs.start(trigger_pin=14)", "trigger_pin is 14; use a pin other than lo_plus_pin"),
        ("uqrs.start().read_adc(7)", "7 is no pin with an ADC"),
        ("uqrs.start(on_trigger=lambda: 1 / 0).serve()", "ZeroDivisionError"),
    ],
)
def test_a_mistake_is_named(tmp_path, call, reason):
    with pytest.raises(api.ProgramError, match=reason):
        run(tmp_path, call, heart(6)[0])


def test_under_asyncio_a_backlog_does_not_pass_for_the_present(tmp_path):
    code = """
    import asyncio

    async def main():
        with uqrs.start() as heart:
            async for beat in heart:
                if heart.count > 1000:
                    break
            time.sleep(1.8)
            asyncio.create_task(heart.__anext__())
            await asyncio.sleep(0)
            print(json.dumps([heart.status, heart.count - beat.index]))

    asyncio.run(main())
    """
    [(status, samples_since)] = printed(run(tmp_path, code, heart(10)[0]))
    assert status == "good" and samples_since > 1.8 * 250


def test_a_part_that_fails_to_stop_does_not_keep_the_others_running(tmp_path):
    code = """
    import os
    heart = uqrs.start(led_pin=25, record="beats")
    time.sleep(1)
    heart.poll()
    heart.monitor.parts[1].stop = lambda: 1 / 0
    try:
        heart.stop()
    except ZeroDivisionError:
        print(json.dumps(os.listdir("recordings")))
    """
    assert printed(run(tmp_path, code, heart(5)[0])) == [["000001.uqr"]]


def test_a_full_heap_does_not_keep_the_sampling_or_a_part_running(tmp_path):
    code = """
    import micropython

    class Running:
        def __init__(self):
            self.runs = True

        def stop(self):
            self.runs = False

    heart = uqrs.start()
    time.sleep(1)
    running = Running(), Running()
    heart.monitor.frontend.stop, heart.monitor.parts = running[0].stop, [running[1]]
    micropython.heap_lock()
    try:
        heart.stop()
    except MemoryError:
        micropython.heap_unlock()
        print(json.dumps([part.runs for part in running]))
    """
    assert printed(run(tmp_path, code, heart(5)[0])) == [[False, False]]
