"""The workbench: `--set` in the commands, `uqrs compare`, `uqrs detectors`, and plots that explain."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import wfdb

import uqrs
from tests.firmware.test_parameters import X
from tests.support.helpers import as_recording, ecg, rows, samples_in
from tests.test_docs import write_record
from uqrs.detectors import swt
from uqrs.dsp.rules import SEARCH_BACK, T_WAVE
from uqrs_host import api
from uqrs_host.analysis.detection import Setup
from uqrs_host.analysis.tracing import BEAT, trace_detector
from uqrs_host.scoring.beat_scores import Score
from uqrs_host.scoring.noises import KINDS, Noise
from uqrs_host.views import canvas
from uqrs_host.views.beats import Findings
from uqrs_host.views.stages import draw_stages

OFFLINE = """
import uqrs
class Detector:
    def __init__(self, fs, every=1):
        self.inner, self.found, self.every = uqrs.detector("swt", fs), [], every
    def feed(self, block):
        self.found += self.inner.feed(block)
        return []
    def flush(self):
        return (self.found + self.inner.flush())[:: self.every]
"""


@pytest.fixture(autouse=True)
def folder(empty_folder, tmp_path):
    write_record(tmp_path, "walk")
    signal = {"d_signal": np.array(X)[:, None].astype(int), "fmt": ["16"], "adc_gain": [1000], "baseline": [0]}
    wfdb.wrsamp("hard", 250, ["mV"], ["MLII"], **signal)
    wfdb.wrann("hard", "atr", ecg(40)[1], ["N"] * len(ecg(40)[1]))
    Path("offline.py").write_text(OFFLINE)


@pytest.fixture
def table(uqrs_command):
    def run(*words):
        status, out, err = uqrs_command(*words, "--format", "csv")
        assert status == 0, err
        return rows(out)

    return run


def test_a_row_for_each_detector_with_the_figures_of_score(table):
    found = table("compare", "hard", "walk", "--jobs", 1)
    assert [row["detector"] for row in found] == list(uqrs.DETECTORS)
    for row in found[:6]:
        scored = table("score", "hard", "walk", "--detector", row["detector"], "--jobs", 1)[-1]
        assert all(float(row[key]) == float(scored[key]) for key in ("beats", "fp", "fn", "f1", "timing_ms"))


def test_a_sweep_reaches_those_that_have_the_parameter(table):
    words = "--detector", "swt,learned", "--detector", "xqrs", "--set", "factor=.3,3", "--set", "t_wave=off"
    low, high, *others = table("compare", "hard", *words, "--plot", "sweep.svg")
    assert (low["parameters"], high["parameters"]) == ("factor=0.3 t_wave=off", "factor=3 t_wave=off")
    assert int(low["fp"]) > int(high["fp"]) and int(low["fn"]) < int(high["fn"])
    assert [(row["detector"], row["parameters"]) for row in others] == [("learned", "defaults"), ("xqrs", "defaults")]
    assert "by factor" in Path("sweep.svg").read_text()


def test_peers_and_a_file_of_ones_own(table):
    *peers, whole, half = table("compare", "walk", "--detector", "peers,offline.py", "--set", "every=1,2")
    assert len(peers) == 3 and all(float(row["f1"]) > 98 for row in peers)
    assert (float(whole["se"]), float(half["se"])) == (100, pytest.approx(50, abs=1))


def test_formats(uqrs_command):
    for name in ("t.json", "t.md", "t.txt", "t.png"):
        assert uqrs_command("compare", "walk", "hard", "--detector", "hos", "--per-record", "-o", name)[0] == 0
    found = json.loads(Path("t.json").read_text())
    assert [row["record"] for row in found] == ["walk", "hard", "gross"] and found[0]["se"] == 100
    assert Path("t.md").read_text().splitlines()[2].startswith("| hos | defaults | walk |")
    assert Path("t.txt").read_text().split()[:2] == ["detector", "parameters"] and Path("t.png").stat().st_size


@pytest.mark.parametrize("kind", KINDS)
def test_noise_has_its_snr_and_is_seeded(data, kind):
    data("nstdb/em")
    x = ecg(20)[0] * 1.0
    noise = Noise(kind, -6).added_to(x, 250, "a") - x
    assert 10 * np.log10(x.var() / noise.var()) == pytest.approx(-6)
    assert np.allclose(Noise(kind, 14).added_to(x, 250, "a") - x, noise / 10)
    assert not np.allclose(Noise(kind, -6, seed=1).added_to(x, 250, "a") - x, noise)


def test_a_noise_sweep(table):
    found = table("compare", "walk", "--detector", "hos", "--noise", "white,hum", "--snr", "-12,20", "--plot", "n.png")
    assert [(row["noise"], row["snr_db"]) for row in found] == [(k, s) for k in ("white", "hum") for s in ("-12", "20")]
    assert float(found[0]["f1"]) < 90 < float(found[1]["f1"])


def test_the_papers_own_figures_stand_beside_ours(data, table):
    record, gross = table("compare", data("mitdb/101"), "--paper", "rifan")
    assert (record["detector"], record["record"], record["paper_fp"], record["paper_fn"]) == ("swt", "101", "5", "0")
    assert gross["paper_se"] == "" and gross["beats"] == "1865"
    (row,) = table("compare", "--paper", "rabbani", "--detector", "what", "--snr", "0,-3,-10", "--jobs", 1)
    assert (row["lowest_db"], row["paper_db"]) == ("-3", "-5") and float(row["f1_at_-10_db"]) < 90
    assert float(row["published_f1_at_0_db"]) < float(row["f1_at_0_db"])


def test_a_papers_table_has_three_results_and_every_printed_figure(data, table):
    record = table("compare", data("mitdb/101"), "--paper", "rifan")[0]
    assert [record[f"paper_{key}"] for key in ("tp", "se", "ppv", "der")] == ["1864", "100.00", "99.73", "0.27"]
    (alone,) = table("compare", data("mitdb/101"), "--detector", "swt", "--set", "as_published=on")
    assert record["published_fp"] == alone["fp"] != record["fp"]
    assert table("compare", data("mitdb/101"), "--paper", "rifan", "--detector", "learned")[0]["published_fp"] == ""


def test_bhatti_and_kims_experiment(data, table):
    original, filtered, peaks = table("compare", data("mitdb/100"), "--paper", "bhatti")
    assert [row["paper_psnr_db"] for row in (original, filtered, peaks)] == ["40.21", "34.25", "35.04"]
    x = api.read(data("mitdb/100"), seconds=6).samples()[1717:1901]  # 512 ms around the beat at sample 1809
    assert float(original["mse"]) == pytest.approx(np.ptp(x) ** 2 / 512_000, rel=0.03)
    assert float(original["psnr_db"]) == pytest.approx(10 * np.log10(256**2 / float(original["mse"])), abs=0.01)
    assert float(original["usual_mse"]) == 0 < float(filtered["published_usual_mse"]) < float(filtered["usual_mse"])


def test_stage_curves_can_be_saved_as_numbers(uqrs_command):
    assert uqrs_command("plot", "walk", "--detector", "swt", "--stages", "--start", 4, "-o", "stages.csv")[0] == 0
    rows = list(csv.DictReader(Path("stages.csv").read_text().splitlines()))
    curves = {name: [r for r in rows if r["curve"] == name] for name in ("candidate: beat", "rectified and smoothed")}
    assert len(curves["candidate: beat"]) > 5 and all(4 <= float(row["time_s"]) <= 14 for row in rows)
    points = {(row["time_s"], row["value"]) for row in curves["rectified and smoothed"]}
    assert {(row["time_s"], row["value"]) for row in curves["candidate: beat"]} <= points


def test_search_back_is_an_addition_only_where_the_paper_lacks_it(table):
    rows = {row["detector"]: row for row in table("detectors", "hos", "swt") if row["parameter"] == "search_back"}
    assert [(row["addition"], row["as_published"]) for row in rows.values()] == [("no", "0.2"), ("yes", "off")]


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("compare", "name records"),
        ("compare walk --detector sw", "choose from learned"),
        ("compare walk --detector swt --set facter=1", "choose from wavelet, level"),
        ("compare walk --detector swt --set factor=1,9", "swt: factor is 9; use 0.1 to 5"),
        ("compare walk --snr 3", "--snr needs --noise"),
        ("compare walk --noise pink", "choose from white"),
        ("compare walk --noise white --snr nan", "is not decibels"),
        ("compare walk --paper kozia", "none of these records"),
        ("compare walk --paper bhatti --detector swt", "only for two-pass"),
        ("compare walk --plot a.jpg", "end the name in"),
        ("compare walk -o walk.hea", "exists"),
        ("score walk --detector swt --detector hos", "`uqrs compare` takes several"),
        *[(f"{command} walk --set factor=1", "learned has no parameters") for command in ("score", "plot", "hrv")],
        ("detect walk --detector swt --set fs=3", "unknown parameter 'fs'"),
        ("detect walk --detector swt --set level=1 --fs 200", "does not hold"),
        ("rate walk --detector hos --set window=7", "use 4, 8, 16, 32"),
        ("flash --board pico --to b --detector swt --set led_pn=3", "led_pin"),
        ("flash --board pico --to b --set factor=1", "unknown setting 'factor'"),
    ],
)
def test_refusals(refusal, words, told):
    assert told in refusal(*words.split())


@pytest.mark.parametrize("runtime", ["cpython", "unix", "ulab"])
def test_set_reaches_every_runtime(uqrs_command, runtime):
    out = uqrs_command("detect", "hard", "--detector", "swt", "--set", "factor=3", "--runtime", runtime)[1]
    assert samples_in(out) == uqrs.detect(X, 250, "swt", factor=3).tolist() != uqrs.detect(X, 250, "swt").tolist()


def test_flash_stores_them_with_their_detector(uqrs_command):
    def stored(*words):
        assert uqrs_command("flash", "--board", "pico", "--to", "b", *words)[0] == 0
        return json.loads(Path("b/uqrs_settings.json").read_text())["parameters"]

    assert stored("--detector", "swt", "--set", "wavelet=db6") == {"wavelet": "db6"}
    assert stored("--set", "factor=2", "--set", "fs=500") == {"wavelet": "db6", "factor": 2}
    assert stored("--detector", "hos") is None


def test_a_program_gives_start_a_class_and_parameters():
    Path("main.py").write_text(
        "import uqrs\nfrom uqrs.detectors.swt import Detector\n"
        "with uqrs.start(detector=Detector, factor=3, serial=True) as heart:\n"
        "    heart.poll()\n    print(heart.monitor.tracker.detector.rules.threshold.factor)\n"
    )
    console = api.run("main.py", as_recording(ecg(3)[0])).console
    assert "detector=own-Detector n=0 tuned=1" in console and "3.0" in console
    with pytest.raises(api.UserError, match="a class runs on cpython only"):
        api.beats(api.read("walk"), swt.Detector, runtime="unix")


def test_the_list_of_detectors(table, uqrs_command):
    found = table("detectors")
    assert {row["detector"] for row in found} == set(uqrs.DETECTORS)
    (row,) = (row for row in found if (row["detector"], row["parameter"]) == ("swt", "smooth_s"))
    assert [row[key] for key in ("default", "allowed", "unit", "addition")] == [
        "0.1",
        "0.02 to 0.3, or off",
        "s",
        "yes",
    ]
    assert (
        "Rif'an" in uqrs_command("detectors", "swt")[1]
        and "no parameters" in uqrs_command("detectors", "offline.py")[1]
    )


def test_score_runs_the_detector_once(table):
    counting = "open('runs', 'a').write('x')\n        self.inner,"
    Path("counted.py").write_text(OFFLINE.replace("self.inner,", counting))
    assert table("score", "walk", "--detector", "counted.py")[-1]["fn"] == "0" and Path("runs").read_text() == "x"


def test_a_late_detector_keeps_its_labels_and_hrv_across_gaps():
    x = ecg(90)[0] * 1.0
    x[5000:5100] = x[9000:10000] = np.nan
    recording = as_recording(x)
    late, prompt = (api.beats(recording, name) for name in ("offline.py", "swt"))
    assert [(beat.index, beat.label) for beat in late] == [(beat.index, beat.label) for beat in prompt]
    assert api.hrv(recording, late) == api.hrv(recording, prompt)


@pytest.mark.parametrize("words", [("rate",), ("detect", "--runtime", "unix")])
def test_a_late_detector_is_told_where_that_cannot_be_mended(uqrs_command, words):
    status, _, err = uqrs_command(*words, "walk", "--detector", "offline.py", "--seconds", 20)
    assert status == 0 and "reports beats over 5 s late" in err


def traced(name, **parameters):
    return trace_detector(as_recording(X), Setup(name, parameters=parameters), 0, 40)


@pytest.mark.parametrize("name", uqrs.DETECTORS)
def test_the_candidates_that_are_called_beats_are_the_beats(name):
    candidates = traced(name).candidates
    called = sum(len(candidates[verdict].times) for verdict in (BEAT, SEARCH_BACK) if verdict in candidates)
    assert called == pytest.approx(len(uqrs.detect(X, 250, name)), abs=name == "learned")


@pytest.mark.parametrize(
    ("name", "parameters", "rule"),
    [
        ("swt", {"t_wave": 1}, T_WAVE),
        ("swt", {"factor": 2}, SEARCH_BACK),
        ("swt", {}, "too near a higher peak"),
        ("emd-product", {}, "early, and the next beat is on time"),
        ("two-pass", {}, "not the highest in its window"),
        ("hos", {"skewness_factor": 1}, "too little skewness"),
    ],
)
def test_a_candidate_names_its_rule(name, parameters, rule):
    assert traced(name, **parameters).candidates[rule].times


def test_the_imfs_add_up_to_the_stage_after_them_and_swt_shows_its_levels():
    stages = traced("emd-rms", imfs=2).stages
    assert list(stages) == ["band-passed", "IMF 1", "IMF 2", "sum of the IMFs", "rectified"]
    assert np.add(stages["IMF 1"].values, stages["IMF 2"].values).tolist() == stages["sum of the IMFs"].values
    assert stages["IMF 1"].times == stages["sum of the IMFs"].times
    assert [name for name in traced("swt", wavelet="db6").stages if "used" in name] == [
        "db6 detail at level 4, 11 to 22 Hz: the one that is used"
    ]


def test_the_title_counts_what_is_in_view_and_every_mark_has_a_legend():
    score = Score("", np.array([300, 5000]), np.array([6000]), np.zeros(2))
    findings = Findings(as_recording(X), "swt", np.array([100, 300, 4000, 5000]), score, "NVNV")
    figure = draw_stages(findings, traced("swt"), 0, 10)
    assert figure.get_suptitle() == "test, swt: 2 beats (1 V), 1 false, 0 missed in view"
    for axes in (figure.axes[0], figure.axes[-1]):
        assert len(axes.get_legend().get_texts()) == len(axes.lines) - 1  # all but the signal
    canvas.pyplot.close(figure)
