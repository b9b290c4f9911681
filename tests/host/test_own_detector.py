"""A user's own detector file."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import uqrs
from tests.support.helpers import assert_near, ecg, samples_in, unpacked_wheel
from uqrs.own import DetectorError

ROOT = Path(__file__).parents[2]
X, BEATS = ecg(6)
# No base class, no flush and no quality.
BARE = """
class Detector:
    def __init__(self, fs):
        self.n = self.last = self.before = 0

    def feed(self, block):
        found = []
        for value in block:
            if value < self.before > 2500 and self.n - self.last > 50:
                self.last = self.n
                found.append(self.n - 1)
            self.before = value
            self.n += 1
        return found
"""


@pytest.fixture
def detect(tmp_path, uqrs_command):
    np.save(tmp_path / "a.npy", X)

    def run(source, runtime, *flags):
        path = tmp_path / "my array.py"
        path.write_text(source, encoding="utf-8-sig")
        return uqrs_command("detect", tmp_path / "a.npy", "--fs", 250, "--detector", path, "--runtime", runtime, *flags)

    return run


@pytest.mark.parametrize("runtime", ["cpython", "unix", "ulab"])
def test_it_runs_and_its_fault_comes_with_its_own_traceback(detect, runtime):
    assert_near(samples_in(detect(BARE, runtime)[1]), BEATS)
    status, _, err = detect(BARE.replace("self.n += 1", "self.n += 1 // (self.n < 700)"), runtime)
    assert (
        status == 1 and 'array.py", line 13, in feed' in err and "ZeroDivisionError" in err and "uqrs_host" not in err
    )


def test_a_misspelt_stage_is_the_files_own_fault_on_micropython(detect):
    status, _, err = detect("from uqrs.dsp.fri import Fir\n" + BARE, "unix")
    assert status == 1 and 'array.py", line 1' in err and "uqrs.dsp.fri" in err


def test_the_example_on_the_emulated_pico(detect, stock_image):
    out = detect((ROOT / "examples/my_detector.py").read_text(), "pico", "--image", stock_image)[1]
    assert_near(samples_in(out), BEATS, 2)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def (", "line 1(?s:.*)SyntaxError"),
        ("import absent", "line 1(?s:.*)No module named"),
        ("x = 1", "must define a class Detector"),
        (BARE.replace("return found", "pass"), "must return a list"),
        (BARE.replace("self.n - 1", "self.n / 250"), "whole numbers"),
        (BARE.replace("self.n - 1", "5"), "index 5 after 5"),
        (BARE.replace("self.n - 1", "self.n + 99999"), "samples fed"),
    ],
    ids=["syntax", "import", "no class", "no result", "seconds", "not rising", "in the future"],
)
def test_a_broken_rule_is_named(tmp_path, source, words):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(DetectorError, match=words):
        uqrs.detect(X, 250, tmp_path / "mine.py")


def test_a_missing_file(tmp_path, refusal):
    assert "no detector file" in refusal("detect", tmp_path / "a.npy", "--detector", "absent.py")


def test_the_example_and_its_test_run_from_an_installed_wheel(tmp_path):
    site = unpacked_wheel(tmp_path)
    own = shutil.copytree(site / "uqrs_host_data/examples", tmp_path / "own")
    check = f"import uqrs, uqrs_host\nassert all(m.__file__.startswith({str(site)!r}) for m in (uqrs, uqrs_host))\n"
    (own / "conftest.py").write_text(check)
    command = [sys.executable, "-m", "pytest", "-k", "synthetic or 101"]
    done = subprocess.run(command, cwd=own, env=os.environ | {"PYTHONPATH": str(site)}, capture_output=True, text=True)
    assert done.returncode == 0 and "passed" in done.stdout, done.stdout
    assert (site / "uqrs/py.typed").is_file() and (site / "uqrs_host/py.typed").is_file()
