"""Each stage against an independent reference."""

from array import array

import numpy as np
import pytest
import pywt
from PyEMD import EMD
from scipy import interpolate, signal, stats

import uqrs
from tests.support.helpers import cut, ecg
from uqrs.detectors.pipeline import QRS_RATE_HZ, Pipeline
from uqrs.dsp import design, wavelet
from uqrs.dsp.derivative import Derivatives
from uqrs.dsp.emd import Emd, Sifter, summed
from uqrs.dsp.fir import Decimator, Fir
from uqrs.dsp.hilbert import HilbertEnvelope
from uqrs.dsp.iir import Highpass, Lowpass
from uqrs.dsp.moments import Cumulants
from uqrs.dsp.products import integrated_products
from uqrs.dsp.recent_maxima import RecentMaxima
from uqrs.dsp.spline import Envelope

RATES = [125, 130, 250, 360, 499.3, 1000]
NOISE = np.round(np.random.default_rng(0).normal(0, 30000, 2048))


def streamed(stage, x):
    return np.concatenate([stage.feed(block) for block in cut(x, (1, 7, 64, 0, 300))])


def ints(x):
    return array("i", np.round(x).astype("i").tobytes())


def relative_error(found, expected):
    return np.std(found - expected) / np.std(expected)


def likeness(found, expected):
    """The best correlation over all shifts."""
    return np.max(signal.correlate(found, expected)) / np.linalg.norm(found) / np.linalg.norm(expected)


@pytest.mark.parametrize("fs", RATES)
def test_bandpass_design_is_scipys(fs):
    taps = design.bandpass(fs, 8, 20, 0.25, 2.0)
    expected = signal.firwin(len(taps), [8, 20], window=("kaiser", 2.0), pass_zero=False, scale=False, fs=fs)
    np.testing.assert_allclose(taps, expected, atol=1e-7)


@pytest.mark.parametrize("fs", RATES)
def test_fir_streams_as_lfilter(fs):
    taps = design.bandpass(fs, 8, 20, 0.25, 2.0)
    fir = Fir(taps)
    assert relative_error(streamed(fir, NOISE) / fir.gain, signal.lfilter(taps, 1, NOISE)) < 0.02
    assert fir.delay == pytest.approx((len(taps) - 1) / 2)


def test_a_band_pass_leaves_nothing_of_an_offset():
    fir = Fir(design.bandpass(250, 8, 20, 0.25, 2.0), block_dc=True)
    assert not streamed(fir, np.full(400, 524280.0))[100:].any()


def test_decimator_keeps_its_phase_across_blocks():
    np.testing.assert_array_equal(streamed(Decimator(3), NOISE), NOISE[::3])


@pytest.mark.parametrize(
    ("stage", "name", "level", "part"),
    [
        (lambda: wavelet.detail(wavelet.DB3, 4, 360), "db3", 4, 1),
        (lambda: wavelet.detail(wavelet.DB6, 5, 360), "db6", 5, 1),
        (lambda: wavelet.detail(wavelet.DB6, 3, 360), "db6", 3, 1),
        (lambda: wavelet.approximation(wavelet.DB4, 2, 360), "db4", 2, 0),
    ],
)
def test_swt_is_pywavelets(stage, name, level, part):
    x = np.pad(NOISE[:1024], 512)
    expected, fir = pywt.swt(x, name, level)[0][part], stage()
    found = streamed(fir, x) / fir.gain
    assert likeness(found, expected) > 0.9995
    assert np.std(found) == pytest.approx(np.std(expected), rel=0.01)


@pytest.mark.parametrize("fs", [125, 250, 333.3])
def test_swt_keeps_its_band_in_hertz(fs):
    def response(rate):
        fir = wavelet.detail(wavelet.DB3, 4, rate)
        impulse = streamed(fir, np.r_[500000.0, np.zeros(200)]) / 500000 / fir.gain
        return np.abs(signal.freqz(impulse, worN=np.arange(2.0, 40), fs=rate)[1])

    np.testing.assert_allclose(response(fs), response(360), atol=0.05 * response(360).max())


def first_stage(detector, counts):
    """Its output, and the place of each value in the input."""
    shown = []
    detector.on_stage = lambda *stage: shown.append(stage)
    for block in cut(counts.astype(np.int16), (1, 7, 64, 0, 300)):
        detector.feed(block)
    name, _, step, delay = shown[0]
    x = np.concatenate([values for title, values, _, _ in shown if title == name])
    return x, np.arange(len(x)) * step - delay


class Thinned(Pipeline):
    def __init__(self, fs):
        super().__init__(fs, QRS_RATE_HZ)
        self.decide_by(RecentMaxima(self.rate, 5, 0.5, 0), 0)

    def feature(self, x):
        return self.shown("thinned", x, 0)


@pytest.mark.parametrize("fs", RATES)
def test_thinning_is_scipys_upfirdn(fs):
    counts = np.r_[0, np.random.default_rng(0).integers(-32768, 32768, 40000)]  # longer than the history's ring
    detector = Thinned(fs)
    step = round(fs / detector.rate)
    found, _ = first_stage(detector, counts)
    box = np.ones(step) / step
    assert QRS_RATE_HZ <= detector.rate < 2 * QRS_RATE_HZ and len(found) > 39000 / step
    assert relative_error(found / 8, signal.upfirdn(np.convolve(box, box), counts, down=step)[: len(found)]) < 0.02


@pytest.mark.parametrize("fs", [250, 360, 1000])
@pytest.mark.parametrize("hz", [5, 15, 25])
def test_droop_makes_up_for_the_thinning(fs, hz):
    detector = Thinned(fs)
    thinned, _ = first_stage(detector, 20000 * np.sin(2 * np.pi * hz * np.arange(20 * fs) / fs))
    fir = Fir([1.0], droop=detector.droop)
    assert np.std(fir.feed(thinned)) / fir.gain / 8 == pytest.approx(20000 / np.sqrt(2), rel=0.04)


def test_the_thinned_detail_of_an_ecg_is_pywavelets_at_the_full_rate():
    counts = ecg(12, 360)[0][:4096]
    found, places = first_stage(uqrs.detector("swt", 360), counts)
    full_rate = pywt.swt(counts - 1900.0, "db3", 4)[0][1]
    spline = interpolate.CubicSpline(np.arange(len(counts)), full_rate)
    inner = (places > 200) & (places < 3600)
    assert max(np.corrcoef(found[inner], spline(places[inner] + k))[0, 1] for k in np.arange(-20, 20, 0.25)) > 0.99


@pytest.mark.parametrize("step", [2, 4])
def test_cumulants_with_a_step_are_every_so_many_of_the_sliding_ones(step):
    stage = Cumulants(8, step)
    pieces = [stage.feed(block) for block in cut(NOISE, (1, 7, 64, 0, 300))]
    for found, sliding in zip(zip(*pieces, strict=True), Cumulants(8).feed(NOISE), strict=True):
        np.testing.assert_allclose(np.concatenate(found), sliding[::step], atol=1)


def test_cumulants_give_scipys_skewness_and_kurtosis():
    # In every full window this signal has a mean of zero, which the stage presumes.
    cycle = np.round(np.random.default_rng(1).gamma(1, 20000, 16))
    cycle -= np.round(cycle.mean())
    stage = Cumulants(16)
    third, fourth = (
        np.concatenate(p)[15:] for p in zip(*map(stage.feed, cut(np.tile(cycle, 4), (5, 11))), strict=True)
    )
    np.testing.assert_allclose((third / cycle.std()) ** 3, abs(stats.skew(cycle)), rtol=0.002)
    np.testing.assert_allclose((fourth / cycle.std()) ** 4, abs(stats.kurtosis(cycle)), rtol=0.002)


def test_cumulants_slide():
    windows = np.lib.stride_tricks.sliding_window_view(NOISE, 8)
    third, fourth = Cumulants(8).feed(NOISE)
    m2, m3, m4 = (stats.moment(windows, k, axis=1, center=0) for k in (2, 3, 4))
    np.testing.assert_allclose(third[7:], np.cbrt(abs(m3)), atol=1)
    np.testing.assert_allclose(fourth[7:], abs(m4 - 3 * m2**2) ** 0.25, atol=1)


@pytest.mark.parametrize("fs", [125, 250, 360])
def test_hilbert_envelope_is_scipys(fs):
    x = np.round(signal.sosfiltfilt(signal.butter(6, [12, 40], "band", fs=fs, output="sos"), NOISE))
    stage = HilbertEnvelope(fs, 0.12)
    found = streamed(stage, x)[round(stage.delay) :] / stage.gain
    expected = np.abs(signal.hilbert(x))[: len(found)]
    assert np.mean(np.abs(found - expected)[100:-100]) < 0.05 * np.mean(expected)


@pytest.mark.parametrize("fs", [125, 180, 266])
def test_butterworth_filters_are_scipys(fs):
    high = signal.sosfilt(signal.butter(5, 1, "high", fs=fs, output="sos"), NOISE)
    assert relative_error(streamed(Highpass(fs, 1, 5), NOISE), high) < 0.003
    assert (
        relative_error(streamed(Lowpass(fs, 2, 0), NOISE), signal.lfilter(*signal.butter(1, 2, fs=fs), NOISE)) < 0.003
    )


def test_derivatives_are_baldas():
    first = np.abs(signal.lfilter([0, 1, 0, -1], 1, NOISE))
    second = np.abs(signal.lfilter([1, 0, -2, 0, 1], 1, NOISE))
    expected = signal.lfilter(np.ones(8) / 8, 1, 1.3 * first + 1.1 * second)
    assert likeness(streamed(Derivatives(360, 2 / 360, 8 / 360), NOISE), expected) > 0.9999


@pytest.mark.parametrize("sign", [1, -1])
def test_envelope_is_scipys_natural_spline(sign):
    x = np.round(np.convolve(NOISE[:300], np.hanning(9), "same") / 8)
    envelope, out = Envelope(len(x), sign), ints(0 * x)
    envelope.find(ints(x))
    envelope.add_to(out)
    at = signal.argrelmax(sign * x)[0]
    spline = interpolate.CubicSpline(np.r_[0, at, len(x) - 1], x[np.r_[at[0], at, at[-1]]], bc_type="natural")
    assert np.abs(out - spline(np.arange(len(x)))).max() < 0.003 * np.abs(x).max()


def test_emd_separates_tones_as_emd_signal_does():
    t = np.arange(600) / 250
    x = sum(size * np.sin(2 * np.pi * hz * t + hz) for size, hz in ((4000, 31), (6000, 9), (5000, 2.6)))
    modes, expected = Sifter(len(x), 3, 4).decompose(ints(x)), EMD().emd(x, max_imf=3)
    for mode, other in zip(modes, expected, strict=False):
        assert relative_error(np.array(mode)[150:-150], other[150:-150]) < 0.15


def test_one_sift_of_an_ecg_is_emd_signals():
    x = signal.sosfiltfilt(signal.butter(2, [8, 20], "band", fs=250, output="sos"), ecg(4)[0] * 80.0).round()
    expected = EMD(FIXE=1).emd(x, max_imf=1)[0]
    assert relative_error(np.array(Sifter(len(x), 1, 1).decompose(ints(x))[0])[100:-100], expected[100:-100]) < 0.02


def test_windowed_emd_is_not_shifted_and_ignores_block_sizes():
    x = np.round(9000 * np.sin(np.arange(1000) / 1.7))
    found = streamed(Emd(60, 30, 3, 4, summed), x)
    np.testing.assert_array_equal(found, Emd(60, 30, 3, 4, summed).feed(x))
    assert relative_error(found[60:], x[60 : len(found)]) < 0.03


def test_a_decomposition_outlasts_the_next():
    sifter = Sifter(200, 3, 4)
    modes = sifter.decompose(ints(NOISE[:200]))
    kept = np.array(modes)
    sifter.decompose(ints(NOISE[200:400]))
    np.testing.assert_array_equal(modes, kept)


def test_triple_product_follows_the_papers_formula():
    modes = np.round([np.convolve(NOISE[k : k + 200], np.ones(4), "same") for k in (0, 300, 600)])
    a, b, c = modes[:, :-2], modes[:, 1:-1], modes[:, 2:]
    products = np.pad(np.where((a * b > 0) & (b * c > 0), np.abs(a * b * c), 0).sum(axis=0), 1)
    expected = np.cbrt(np.convolve(products, np.ones(15) / 15, "same")) / 2
    np.testing.assert_allclose(integrated_products([ints(m) for m in modes], 7)[:-7], expected[:-7], rtol=0.03)
