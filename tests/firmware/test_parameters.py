"""Each declared parameter has an effect, the same on every runtime, and a wrong one is told."""

import json
from array import array

import numpy as np
import pytest
import pywt

import uqrs
from tests.support.helpers import assert_near, cut, ecg, output_of, output_on_pico
from uqrs import profile
from uqrs.detectors.parameters import Addition, Number
from uqrs.dsp import wavelet
from uqrs.tracker import Tracker
from uqrs_host.analysis.parameters import class_of

PAPERS = uqrs.DETECTORS[1:]


def ends(parameter):
    if not isinstance(parameter, Number):
        return [parameter.choices[0], parameter.choices[-1]]
    return [parameter.low, parameter.high, *["off"] * isinstance(parameter, Addition)]


def changes(name):
    """Each parameter at each end of its range, where the others and the rate allow that."""
    for parameter in class_of(name).PARAMETERS:
        for value in ends(parameter):
            try:
                uqrs.detector(name, 250, **{parameter.name: value})
            except ValueError:
                assert parameter.name in ("low_hz", "lower", "upper", "level")
            else:
                yield {parameter.name: value}


def trying():
    """A regular heart with small beats, tall T waves, spikes between beats, and a noisy stretch."""
    x, beats = ecg(40)
    x, rng, wave = x - 1900.0, np.random.default_rng(1), np.hanning(17)
    for k, size in ((9, 0.4), (13, 0.28), (17, 0.2), (21, 0.14)):
        x[beats[k] - 40 : beats[k] + 90] *= size
    for k, size, after in ((11, 600, 70), (15, 350, 75), (19, 500, 110), (23, 800, 100), (25, -1200, 12)):
        x[beats[k] + after : beats[k] + after + 17] += size * wave
    x[7000:] += np.convolve(rng.normal(0, 95, len(x) - 7000), np.ones(5), "same")
    return array("h", x.astype(np.int16).tobytes())


def drowning():
    """Then minutes in which the heart fades into noise and comes back, so that many candidates are close calls."""
    x, rng = ecg(150)[0] - 1900.0, np.random.default_rng(2)
    x *= 1 + 0.5 * np.sin(np.arange(len(x)) / 130)
    noise = np.convolve(rng.normal(0, 1, len(x)), np.ones(4), "same")
    return X + array("h", (x + noise * 200 * np.sin(np.arange(len(x)) / 2500) ** 2).astype(np.int16).tobytes())


X = trying()
LONG = drowning()


def outcome(name, parameters, sizes=(1 << 30,)):
    detector, beats, qualities = uqrs.detector(name, 250, **parameters), [], []
    for block in [*cut(LONG, sizes), None]:
        beats += detector.flush() if block is None else detector.feed(block)
        qualities += detector.qualities
    return beats, qualities


@pytest.mark.parametrize("name", PAPERS)
def test_every_parameter_has_an_effect_that_no_block_size_changes(name):
    """On the beats, except that `narrow` adds so small an IMF that only their qualities show it."""
    usual, effective = outcome(name, {}), set()
    for change in changes(name):
        changed = outcome(name, change)
        assert outcome(name, change, (37, 950)) == changed, change
        effective |= change.keys() if changed[0] != usual[0] or (changed != usual and "narrow" in change) else set()
    assert effective == {parameter.name for parameter in class_of(name).PARAMETERS}


_ON_A_RUNTIME = """
import json, uqrs
from array import array
x = array("h", %r)
for name, parameters in json.loads(%r):
    detector = uqrs.detector(name, 250, **parameters)
    print(json.dumps(detector.feed(x) + detector.flush()))
    detector = None
"""


def agree(run, cases, x):
    output = run(_ON_A_RUNTIME % (x.tobytes(), json.dumps(cases)))
    lines = [line for line in output.splitlines() if line.startswith("[")]
    assert len(lines) == len(cases), output
    for (name, parameters), line in zip(cases, lines, strict=True):
        detector = uqrs.detector(name, 250, **parameters)
        assert json.loads(line) == detector.feed(x) + detector.flush(), (name, parameters)


@pytest.mark.parametrize(
    ("name", "runtime"),
    [
        pytest.param(name, runtime, marks=[pytest.mark.slow] * (runtime == "ulab" and name.startswith("emd")))
        for name in ("bandpass", "swt", "hos", "emd-rms", "emd-product", "hwat", "two-pass", "db6")
        for runtime in ("unix", "ulab")
    ],
)
def test_the_runtimes_agree_on_every_parameter(name, runtime):
    cases = [(name, change) for change in changes(name)]
    agree(lambda code: output_of(code, runtime), cases, X[5500:8500])


def test_a_pico_agrees(image):
    cases = [
        ("swt", {"wavelet": "db8", "level": 3, "smooth_s": 0.06, "search_back": "off", "factor": 0.1}),
        ("hos", {"window": 16, "step": 4, "low_hz": 5, "high_hz": 15, "t_wave": 0.05}),
        ("emd-product", {"imfs": 2, "prefilter": False, "rhythm_check": False, "thin_to_hz": 0}),
    ]
    agree(lambda code: output_on_pico(image, code), cases, X[6500:8000])


@pytest.mark.parametrize("name", wavelet.NAMES)
def test_the_wavelets_are_daubechies(name):
    assert wavelet.named(name) == pytest.approx(pywt.Wavelet(name).rec_lo, abs=1e-9)
    x, beats = ecg(10)
    assert_near(uqrs.detect(x, 250, "swt", wavelet=name), beats)


@pytest.mark.parametrize(
    ("name", "parameters", "words"),
    [
        ("swt", {"facter": 1}, "unknown parameter 'facter'; choose from wavelet, level, smooth_s, factor"),
        ("swt", {"wavelet": "db9"}, "use db2, db3, db4, db5, db6, db7, db8"),
        ("swt", {"level": 2.5}, "level is 2.5; use whole, 1 to 6"),
        ("swt", {"level": 1}, "a rate of 200 Hz does not hold"),
        ("swt", {"search_back": 2}, "0.1 to 1, or off"),
        *[("swt", {"factor": value}, "use 0.1 to 5") for value in (0, True, None, "1.2", float("nan"), [1], "off")],
        ("bandpass", {"low_hz": 25}, "low_hz is 25; use less than high_hz, which is 20"),
        ("hat", {"prefilter": "maybe"}, "use on or off"),
        ("hat", {"wavelet": "db3"}, "unknown parameter"),
        (None, {"factor": 1}, "learned has no parameters"),
    ],
)
def test_a_wrong_parameter_is_told_with_what_is_allowed(name, parameters, words):
    for signal in (ecg(2, 200)[0], []):
        with pytest.raises(ValueError, match=words):
            uqrs.detect(signal, 200, name, **parameters)


def test_a_class_does_as_well_as_a_name():
    expected = uqrs.detect(X, 250, "swt", factor=3).tolist()
    assert uqrs.detect(X, 250, class_of("swt"), factor=3).tolist() == expected != uqrs.detect(X, 250, "swt").tolist()
    assert outcome(class_of("hos"), {"step": 4})[0] == outcome("hos", {"step": 4})[0]
    with pytest.raises(ValueError, match="unknown parameter"):
        uqrs.detector(class_of("swt"), 250, facter=1)


def test_a_tracker_keeps_them_through_a_gap_and_drops_them_with_the_detector():
    tracker = Tracker("swt", 250, parameters={"factor": 3})
    tracker.feed(X[:500])
    tracker.skip(1000)
    assert tracker.detector.rules.threshold.factor == 3
    tracker.restart("hos")
    assert tracker.parameters == {}


def test_settings_take_them_flat_or_gathered_and_another_detector_starts_without():
    stored = {"detector": "swt", "parameters": {"level": 3}}
    assert profile.checked(stored, {"factor": 2})["parameters"] == {"level": 3, "factor": 2}
    assert profile.checked(stored, {"detector": "hos"})["parameters"] is None
    assert stored == {"detector": "swt", "parameters": {"level": 3}}
    for wrong, words in (({"factor": 2}, "unknown setting 'factor'"), ({"parameters": 2}, "use an object")):
        with pytest.raises(ValueError, match=words):
            profile.checked(wrong)
