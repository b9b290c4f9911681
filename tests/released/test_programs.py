import json
from pathlib import Path

import pytest

from tests.support.helpers import assert_near, output_of
from uqrs.synthetic import Heart

HERE = Path(__file__).parent
NAMES = (HERE / "names.txt").read_text().split()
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
