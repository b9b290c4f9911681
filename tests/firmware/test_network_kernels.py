"""The four kernels that run a network must give the same cells."""

import json
from array import array

import numpy as np
import pytest

from tests.support.helpers import output_of, output_on_pico
from uqrs.kernels import loop_network, network_numpy

CELLS = 300
RUN = """
import json
from array import array
from uqrs.imports import load
found = []
for name in %r:
    for net, values, first, out in %r:
        cells = array("i", values)
        found.append([load("uqrs.kernels." + name).run(net, cells, first, out), list(cells)])
print(json.dumps(found))
"""


def random_call(seed):
    """Return a chain of one to three layers, with sums that reach both clips, and the other arguments."""
    rng, net = np.random.default_rng(seed), b""
    sizes = [*(8 * rng.integers(1, 9, rng.integers(1, 4))), rng.integers(1, 20)]
    for number, (inputs, outputs) in enumerate(zip(sizes[:-1], sizes[1:], strict=True)):
        rows = rng.integers(0, 256, (outputs, 4 + inputs), np.uint8)
        rows[:, 3] = rng.integers(0, 14, outputs)
        net += bytes([inputs, outputs, rng.integers(2), number == len(sizes) - 2]) + rows.tobytes()
    return net, rng.integers(-8191, 8192, CELLS).tolist(), int(rng.integers(20)), int(rng.integers(90, 110))


def result(run, net, values, first, out):
    cells = array("i", values)
    return [run(net, cells, first, out), list(cells)]


CALLS = [random_call(seed) for seed in range(4)]
RIGHT = [result(loop_network.run.py_func, *call) for call in CALLS]


@pytest.mark.parametrize("seed", range(30))
def test_numpy_and_numba_follow_the_reference(seed):
    call = random_call(seed)
    right = result(loop_network.run.py_func, *call)
    assert result(network_numpy.run, *call) == result(loop_network.run.compiled, *call) == right


def test_moving_pointers_follow_the_reference():
    assert json.loads(output_of(RUN % (["loop_network_native"], CALLS))) == RIGHT


def test_the_assembler_follows_the_reference(stock_image):
    assert json.loads(output_on_pico(stock_image, RUN % (["network_thumb"], CALLS))) == RIGHT
