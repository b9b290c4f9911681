import json
from pathlib import Path

import numpy as np
import pytest

from tests.support.helpers import assert_near, output_of
from tests.support.programs import heart, printed
from uqrs.synthetic import Heart
from uqrs_host import api

HERE = Path(__file__).parent
NAMES = [name for file in ("names.txt", "stages.txt") for name in (HERE / file).read_text().split()]
BEATS = Heart(250).beats(2900)
on_both = pytest.mark.parametrize("runtime", ["cpython", "unix"])


def result_of(program, runtime):
    return json.loads(output_of((HERE / "programs" / f"{program}.py").read_text(), runtime))


@on_both
def test_every_released_name_imports(runtime):
    """`uqrs.interfaces` is for type checkers, and was never on a board."""
    names = [name for name in NAMES if runtime == "cpython" or not name.startswith(("uqrs_host", "uqrs.interfaces"))]
    lines = ["from {} import {}".format(*name.split(":")) if ":" in name else f"import {name}" for name in names]
    assert len(lines) > 20 and output_of("\n".join([*lines, "print('all')"]), runtime).split() == ["all"]


@on_both
def test_a_front_end_and_outputs_of_the_first_release(runtime):
    result = result_of("e4a5a05_monitor", runtime)
    for beats in result["beats"]:
        assert_near(beats, BEATS)
    assert result["states"] == ["good"] * 3 and result["waits"] == [20]
    assert result["answers"] == ["hello", "stats", "ack", "command", "command"]


@on_both
def test_the_library_of_the_first_release(runtime):
    found = result_of("e4a5a05_library", runtime)
    assert len(found) == 4
    for beats in found:
        assert_near(beats, BEATS)


@on_both
def test_parts_of_the_second_release(runtime):
    heard = {"begin": 1, "samples": 58, "gap": 1, "beat": len(BEATS), "label": len(BEATS), "command": 1}
    assert result_of("20b0e70_parts", runtime) == {"heard": [heard] * 2, "keys": list("1122"), "refused": False}


@pytest.mark.parametrize("runtime", ["cpython", "unix", "ulab"])
def test_the_delay_of_the_second_release(runtime):
    assert result_of("20b0e70_delay", runtime) == {"delay": 5, "out": [0] * 5 + list(range(1, 11))}


@on_both
def test_the_modes_of_the_first_release(runtime):
    """The figures are what that release printed."""
    assert result_of("e4a5a05_modes", runtime) == {"kept": 2, "products": [1240, 1240, 1240, 1208], "mean_square": 1482}


def test_a_program_that_starts_the_third_release():
    recording, true_s = heart(14)
    (result,) = printed(api.run(HERE / "programs" / "36b241c_start.py", recording))
    found_s, running = result["times_s"], result["running"]
    assert len(found_s) >= np.sum(true_s < 11)
    assert_near(found_s, true_s[: len(found_s)], 0.02)
    assert result["rr_ms"] == pytest.approx(1000 * (found_s[-1] - found_s[-2]), abs=8)
    assert running["bpm"] == pytest.approx(60 / np.diff(true_s).mean(), rel=0.1) and running["quality"] > 50
    assert (running["status"], running["lost"], result["stopped"]) == ("good", 0, None)
