import json

import neurokit2
import numpy as np
import pytest
from matplotlib import image

import uqrs
from tests.support.helpers import as_recording, ecg
from uqrs.tracker import Beat
from uqrs_host.analysis import hrv
from uqrs_host.analysis.detection import Setup
from uqrs_host.analysis.tracing import BEAT, trace_detector
from uqrs_host.files.annotations import read_labels
from uqrs_host.views.stages import mse_and_psnr


def series(rr_ms, gap_at=None, poor_at=None):
    times = np.cumsum([0, *rr_ms]).round().astype(int).tolist()
    return hrv.intervals(
        [Beat(t, None if k == gap_at else 1, None, 10 if k == poor_at else 99) for k, t in enumerate(times)], 1000
    )


def test_time_domain_agrees_with_neurokit(data):
    found = hrv.intervals([Beat(int(b), 1, None, 99) for b in read_labels(data("mitdb/100")).beats], 360)
    ours = hrv.figures(found)
    theirs = neurokit2.hrv_time(
        {"RRI": found.rr_ms[found.kept].round(6), "RRI_Time": found.time_s[found.kept]}, sampling_rate=360
    )
    assert ours["left_out_ectopic"] == 68  # two for each of the record's 34 premature beats
    for key, other in (
        ("mean_nn_ms", "MeanNN"),
        ("sdnn_ms", "SDNN"),
        ("rmssd_ms", "RMSSD"),
        ("pnn50_percent", "pNN50"),
    ):
        assert ours[key] == pytest.approx(theirs[f"HRV_{other}"][0], rel=0.01), key


def test_band_powers_of_a_known_modulation():
    t, rr = 0, []
    while t < 600:
        rr.append(800 + 40 * np.sin(2 * np.pi * 0.1 * t) + 20 * np.sin(2 * np.pi * 0.25 * t))
        t += rr[-1] / 1000
    figures = hrv.figures(series(rr))
    assert (figures["lf_ms2"], figures["hf_ms2"]) == pytest.approx((40**2 / 2, 20**2 / 2), rel=0.05)


@pytest.mark.parametrize("record", ["100", "115", "122", "209"])
def test_sdann_and_dfa_agree_with_neurokit(data, record):
    rr = np.diff(read_labels(data(f"mitdb/{record}")).beats) / 0.36
    ours = hrv.figures(hrv.Intervals(np.cumsum(rr) / 1000, rr, np.full(len(rr), "")))
    assert ours["sdann_ms"] == pytest.approx(neurokit2.hrv_time({"RRI": rr})["HRV_SDANN5"][0], rel=0.02)
    assert ours["dfa_alpha1"] == pytest.approx(neurokit2.fractal_dfa(rr, scale=range(4, 12))[0], rel=0.02)


@pytest.mark.parametrize("seconds", [600, 4000])
def test_vlf_of_a_known_modulation_agrees_with_neurokit(seconds):
    rr = 800 + 50 * np.sin(2 * np.pi * 0.02 * 0.8 * np.arange(round(seconds / 0.8)))
    theirs = neurokit2.hrv_frequency({"RRI": rr}, normalize=False, interpolation_rate=4)["HRV_VLF"][0]
    assert hrv.figures(series(rr))["vlf_ms2"] == pytest.approx(50**2 / 2, rel=0.02) == theirs


def test_the_long_term_figures_are_withheld_where_they_cannot_be_had():
    short, steady = hrv.figures(series(800 + np.arange(40) % 3)), hrv.figures(series([800] * 1200))
    assert (short["vlf_ms2"], short["sdann_ms"], short["dfa_alpha1"], steady["dfa_alpha1"]) == (None,) * 4


def test_the_trend_is_drawn_by_clock_time(tmp_path, uqrs_command):
    ends = np.cumsum(rr := 900 + 40 * np.sin(np.arange(8000)))
    stamps = np.datetime64("2026-03-01T23:10:00.000") + ends.astype("timedelta64[ms]")
    (tmp_path / "a.csv").write_text("time,rr\n" + "".join(f"{t},{r:.0f}\n" for t, r in zip(stamps, rr, strict=True)))
    for flags, title in (((), "tachogram"), (("--window", 300), "RMSSD")):
        assert uqrs_command("hrv", tmp_path / "a.csv", "--plot", tmp_path / "a.svg", *flags)[0] == 0
        assert all(
            text in (tmp_path / "a.svg").read_text() for text in (title, "clock time", "23:30", "2 Mar", "01:00")
        )


def test_bad_intervals_are_left_out_and_counted():
    rr = [800] * 10 + [500, 1100] + [800] * 10 + [5000] + [800] * 10 + [1600] + [800] * 10
    figures = hrv.figures(series(rr, gap_at=23, poor_at=5))
    assert [figures[f"left_out_{reason}"] for reason in hrv.REASONS] == [1, 2, 3, 0]
    assert (figures["intervals_used"], figures["mean_bpm"], figures["lf_ms2"]) == (38, pytest.approx(75), None)
    assert max(figures["sdnn_ms"], figures["rmssd_ms"]) < 1e-6
    assert not series([500, 1000] * 20).kept.any()


def ink(path):
    return float(np.mean(image.imread(path)[..., :3].min(axis=2) < 0.7))


def test_hrv_command(tmp_path, uqrs_command, refusal):
    x, beats = ecg(130)
    np.save(tmp_path / "x.npy", x)
    flags = ("--fs", 250, "--format", "json", "--plot", tmp_path / "h.png", "--rr", tmp_path / "rr.txt")
    figures = json.loads(uqrs_command("hrv", tmp_path / "x.npy", *flags)[1])
    assert (
        figures["sdnn_ms"] == pytest.approx(np.std(np.diff(beats) * 4), rel=0.02)
        and figures["hf_ms2"] > 50 * figures["lf_ms2"]
    )
    assert len(np.loadtxt(tmp_path / "rr.txt")) == len(beats) - 1 and ink(tmp_path / "h.png") > 0.01
    assert "too few for HRV" in refusal("hrv", tmp_path / "x.npy", "--fs", 250, "--seconds", 2)


@pytest.mark.parametrize("name", uqrs.DETECTORS)
@pytest.mark.parametrize("fs", [250, 1000])
def test_traced_stages_line_up_with_the_beats(name, fs):
    x, beats = ecg(8, fs)
    trace = trace_detector(as_recording(x, fs), Setup(name), 0, 8)
    above = np.array(trace.candidates[BEAT].times)
    assert len(trace.stages) >= 2 and np.abs(above[:, None] - beats / fs).min(axis=0).max() < 0.04
    t, values = trace.stages[trace.filtered].between(beats[3] / fs - 0.3, beats[3] / fs + 0.3)
    size = np.abs(values - np.median(values))
    centre = np.average(t, weights=size**2) if name == "db6" else t[np.argmax(size)]  # its level 5 rings for long
    assert centre == pytest.approx(beats[3] / fs, abs=0.03)


@pytest.mark.parametrize(
    "flags", [(), ("--stages",), ("--stages", "--detector", "emd-rms"), ("--errors",), ("--spectrum",)]
)
def test_plots(data, tmp_path, uqrs_command, flags):
    status, out, _ = uqrs_command(
        "plot", data("mitdb/203"), "--seconds", 400, "--start", 5, "-o", tmp_path / "p.png", *flags
    )
    assert status == 0 and ink(tmp_path / "p.png") > 0.01 and ("PSNR" in out) == ("--spectrum" in flags)


def test_plot_without_a_screen_saves_under_a_new_name(tmp_path, uqrs_command, refusal, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("x.npy", ecg(5)[0])
    assert [uqrs_command("plot", "x.npy", "--fs", 250)[2].split()[-1] for _ in range(2)] == [
        "x-beats.png",
        "x-beats-2.png",
    ]
    assert "needs reference labels" in refusal("plot", "x.npy", "--fs", 250, "--errors")
    assert "beyond the end" in refusal("plot", "x.npy", "--fs", 250, "--start", 99)
    assert ".png, .svg or .pdf" in refusal("plot", "x.npy", "--fs", 250, "-o", "x.npy")


def test_mse_and_psnr_are_the_standard_ones():
    assert mse_and_psnr(np.array([0.0, 10]), np.array([1.0, 9])) == (1, 20)
