"""`as_published`: its stages against the papers' formulas, and the same beats on every runtime."""

from array import array

import numpy as np
import pytest
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import butter, lfilter

import uqrs
from tests.firmware.test_parameters import PAPERS, X, agree
from tests.support.helpers import ecg, output_of, output_on_pico
from uqrs.detectors.parameters import Values
from uqrs.dsp.iir import Lowpass
from uqrs.dsp.peaks import Peak
from uqrs.dsp.published_levels import LevelSearch
from uqrs.dsp.published_moments import StandardMoments
from uqrs.dsp.published_rms import AnchoredRms
from uqrs.dsp.wavelet import DB6
from uqrs_host.analysis.parameters import declared

CASES = [(name, {"as_published": "on"}) for name in PAPERS]
SIGNAL = (ecg(8, 360)[0] - 1900.0) * 8


@pytest.mark.parametrize("name", PAPERS)
def test_each_finds_every_beat_of_a_clean_heart(name):
    x, beats = ecg(20, 360)
    found = uqrs.detect(x, 360, name, as_published=True)
    assert all(np.abs(found - beat).min() < 0.15 * 360 for beat in beats[1:-1])
    assert len(found) <= len(beats) + 1 or name == "swt"  # which has no refractory time


@pytest.mark.parametrize("runtime", ["unix", "ulab"])
def test_the_runtimes_agree(runtime):
    agree(lambda code: output_of(code, runtime), CASES, X[6500:8000])


@pytest.mark.slow
def test_a_pico_agrees(image):
    agree(lambda code: output_on_pico(image, code), CASES, X[6500:8000])


def test_a_given_value_outranks_the_papers():
    values = Values(declared("swt"), {"as_published": "on", "refractory_s": 0.2})
    assert (values.refractory_s, values.search_back) == (0.2, 0)


def test_skewness_and_kurtosis_follow_equations_6_and_7():
    width = 29
    skewness, kurtosis = (values[width:] / 256 for values in StandardMoments(width).feed(SIGNAL))
    windows = sliding_window_view(SIGNAL, width)[:-1]
    scores = (windows - windows.mean(1, keepdims=True)) / windows.std(1, ddof=1, keepdims=True)
    large = np.ptp(windows, axis=1) > 400
    assert skewness[large] == pytest.approx(((scores**3).sum(1) / (width - 1))[large], abs=0.06)
    steepest = large & (kurtosis != 0)
    assert steepest.sum() > 20
    assert kurtosis[steepest] == pytest.approx(((scores**4).sum(1) / (width - 1) - 3)[steepest], rel=0.03, abs=0.06)


@pytest.mark.parametrize("gain", [1, 60])
def test_the_low_pass_works_on_the_cubes(gain):
    x = np.abs(SIGNAL) * gain
    expected = np.cbrt(lfilter(*butter(1, 1, fs=360), x**3))
    assert Lowpass(360, 1, 0, of_cubes=True).feed(x)[20:] == pytest.approx(expected[20:], rel=0.02)


def test_the_sum_of_the_details_is_the_stationary_transforms():
    x, search = SIGNAL[:2048], LevelSearch(DB6, 5, 360)
    expected = sum(pywt.mra(x, "db6", 5, transform="swt")[1:])[400:1500]
    found = search.feed(x)[0][400 + search.delay : 1500 + search.delay]
    assert np.corrcoef(found, expected)[0, 1] > 0.995


def test_a_segment_begins_at_the_last_beat_and_counts_towards_its_own_threshold():
    threshold, beat, later = AnchoredRms(100, 3, 8, 1), Peak(200, 9000, 0), Peak(400, 9000, 0)
    threshold.feed(array("i", [0, 1000] * 150 + [0, 4000] * 99))
    threshold.notice([beat, later])
    assert threshold.level(beat) == pytest.approx(1000, rel=0.02)
    threshold.accepted(beat)
    assert not threshold.ready(later, 498)
    threshold.feed(array("i", [0, 4000]))
    second = np.sqrt((1000**2 + 2 * 4000**2) / 3)
    assert threshold.ready(later, 500) and threshold.level(later) == pytest.approx((1000 + second) / 2, rel=0.02)
