"""The ADS1292R and the MAX30003, against register-level models."""

import pytest

from tests.support.modelled_board import run

CHIPS = {"ads1292r": "chips.Ads1292r(21, 22, {ppm})", "max30003": "chips.Max30003(21, {ppm})"}
each_chip = pytest.mark.parametrize("chip", CHIPS)


def run_chip(chip, script="", seconds=16, ppm=0, **settings):
    after = "result['converting'] = chip.started_us is not None"
    return run(f"chip = {CHIPS[chip].format(ppm=ppm)}\n{script}", seconds, after=after, frontend=chip, **settings)


def switch(attribute, start_s, stop_s):
    return "".join(
        f"world.at({t}, lambda: setattr(chip, {attribute!r}, {v}))\n" for t, v in ((start_s, True), (stop_s, False))
    )


@pytest.mark.parametrize(
    ("chip", "fs"),
    [("ads1292r", 125), ("ads1292r", 250), ("ads1292r", 500), ("max30003", 128), ("max30003", 250), ("max30003", 512)],
)
def test_beats_at_each_rate(chip, fs):
    result = run_chip(chip, fs=fs)
    result.assert_true_beats()
    assert result.states == ["learning", "good"] and result.stats["lost"] == result.stats["late"] == 0
    assert not result.result["converting"]


@pytest.mark.parametrize("ppm", [-15000, -300, 300, 15000])
def test_the_ads1292r_clock_may_be_off(ppm):
    result = run_chip("ads1292r", ppm=ppm, seconds=30)
    result.assert_true_beats(ppm=ppm)
    assert result.stats["lost"] == result.stats["late"] == 0


def test_the_plain_ads1292_gets_the_settings_that_it_requires():
    run("chips.Ads1292r(21, 22, identity=0x53)", frontend="ads1292r").assert_true_beats()


def test_an_unwired_data_ready_pin_is_told():
    errors = run_chip("ads1292r", "world.inputs[22] = lambda: 1", 10).all("error")
    assert len(errors) >= 2 and all("no samples come from the ads1292r" in error["text"] for error in errors)


@each_chip
def test_a_missing_chip_is_named(chip):
    for script in ("chip.absent = True", "world.chip = None"):
        error = run_chip(chip, script, seconds=4).all("error")[0]
        assert error["code"] == "hardware" and f"no {chip.upper()} answers" in error["text"]


@each_chip
def test_lead_off(chip):
    result = run_chip(chip, switch("leads_off", 6, 10), 18)
    assert result.states == ["learning", "good", "leads_off", "learning", "good"]
    result.assert_true_beats((5.8, 10.7))


@each_chip
def test_recovery_from_overflow(chip):
    result = run_chip(chip, "world.at(6.3, lambda: world.advance(400000, False))")
    assert 96 <= result.stats["lost"] <= 105
    result.assert_true_beats((6.2, 6.8))


@each_chip
def test_recovery_after_the_chip_resets_itself(chip):
    result = run_chip(chip, "world.at(6.3, chip.reset)")
    assert 240 <= result.stats["lost"] <= 300 and len(result.all("hello")) == 1
    result.assert_true_beats((6.2, 7.6))


@pytest.mark.parametrize(("frames", "late", "lost"), [(3, 3, 0), (50, 0, 50)])
def test_the_ads1292r_regains_sync(frames, late, lost):
    result = run_chip("ads1292r", f"world.at(6.3, lambda: setattr(chip, 'garbled', {frames}))")
    assert (result.stats["late"], result.stats["lost"]) == (late, lost)
    result.assert_true_beats((6.2, 6.6))


def test_max30003_fast_recovery_words_count_for_time_only():
    result = run_chip("max30003", switch("fast_recovery", 6.45, 6.75))
    assert result.stats["lost"] == 0
    result.assert_true_beats()
