"""The two back ends agree, and no loop leaves 32 bits."""

import ast
from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.checked_arithmetic import load_checked
from tests.support.helpers import beats_of, ecg, output_of, output_on_pico
from uqrs.dsp import design, loop_pipeline
from uqrs.kernels import jit, loop_vector, stock, vector
from uqrs.kernels.rewrite import _sign_extended
from uqrs_host.install.sources import LIBRARY

signals = st.lists(st.integers(-(2**19) + 1, 2**19 - 1), min_size=12, max_size=60)


def both(operation):
    return [operation(k, lambda values, k=k: k.from_ints(array("i", values))) for k in (stock, vector)]


@given(signals, st.lists(st.integers(-200, 200), min_size=1, max_size=20))
def test_fir_is_the_floor_of_the_convolution(x, taps):
    expected = (np.convolve(x + x, taps)[: 2 * len(x)] >> 12).tolist()

    def filtered(k, make):
        prepared = k.prepare_taps(taps, 12)
        first, state = k.fir(make(x), prepared, k.zeros(len(taps) - 1))
        return list(first) + list(k.fir(make(x), prepared, state)[0])

    assert both(filtered) == [expected, expected]


@given(st.lists(st.integers(-32768, 32767), min_size=30, max_size=60), st.integers(1, 9))
def test_thinning_is_the_floor_of_every_so_many_of_the_convolution(counts, step):
    taps = design.triangle(step, 512)
    expected = (np.convolve(np.array(counts[3:]) - counts[0], taps, "valid")[::step] >> 6).tolist()
    ring = array("h", np.roll(counts + [0] * (64 - len(counts)), 40).tolist())  # so that they wrap
    state, found = array("i", [43, 63, counts[0], step, *taps]), array("i", bytes(4 * len(expected)))
    loop_pipeline.thin(state, ring, found, len(found))
    assert list(found) == expected


@given(signals, st.integers(1, 12), st.integers(0, 11))
def test_maxima_and_totals(x, hop, filled):
    values, out, left = array("i", x), array("i", bytes(4 * len(x) + 8)), hop - filled % hop
    maxima = [i for i in range(1, len(x) - 1) if max(x[i - 1], 3) < x[i] >= x[i + 1]]
    assert list(out[: loop_pipeline.maxima(values, len(x), 3, out)]) == maxima
    totals = [part.sum() for part in np.split(np.array(x), range(left, len(x) + 1, hop))]
    assert list(out[: loop_pipeline.totals(values, len(x), left, hop, out)]) == totals


@given(st.lists(st.floats(1 - 2**24, 2**24 - 1, width=32), min_size=1))
def test_single_precision_bits_are_read_as_int_reads_them(values):
    out = array("i", bytes(4 * len(values)))
    loop_vector.truncate(out, len(out), array("i", array("f", values).tobytes()))
    assert list(out) == [int(value) for value in values]


@given(signals)
def test_element_wise_kernels_agree(x):
    def results(k, make):
        a, b = make(x), make(x[::-1])
        vectors = k.rectify(a), k.mix(a, 6, b, 10), k.modulus(a, b), k.every(a, 1, 3)
        return [list(v) for v in vectors]

    first, second = both(results)
    assert first == second


@given(signals, st.integers(0, 12), st.sampled_from([1, 2, 4]))
def test_cumulant_roots_agree_at_every_scale(x, shift, step):
    x = [value >> shift for value in x[len(x) % step :]]
    for integer, exact, power in zip(*both(lambda k, make: k.cumulant_roots(make(x), 8, step)), (3, 4), strict=True):
        size = max(map(abs, x)) + 1.0
        error = np.abs((np.array(integer) / size) ** power - (exact / size) ** power)
        assert error.max() < 0.002 + power / size


@pytest.mark.parametrize("path", sorted(LIBRARY.glob("kernels/loop_*.py")), ids=lambda p: p.stem)
def test_every_ptr32_load_is_one_that_a_64_bit_port_sign_extends(path):
    source = path.read_text()
    for function in (node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)):
        pointers = {a.arg for a in function.args.args if a.annotation.id == "ptr32"}
        for node in ast.walk(function):
            if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load) and node.value.id in pointers:
                load = ast.get_source_segment(source, node)
                assert f"(int({load}) << 32 >> 32)" in _sign_extended(source.splitlines()[node.lineno - 1]), load


def hostile(kind, seed, n):
    """Full-scale signals, and real beats beside them."""
    rng = np.random.default_rng(seed)
    t = np.arange(n)
    heart = np.resize(ecg(5)[0] - 1900.0, n)
    return np.clip(
        [
            rng.integers(-32768, 32768, n),
            np.where(t // rng.integers(1, 30) % 2, 32767, -32768),
            np.where(rng.random(n) < 0.01, 32767, -32768),
            heart * 65 - 16000,
            heart * rng.choice([0.02, 0.1])
            + (t > n * rng.random()) * rng.choice([-1e5, 1e5]) * np.sin(t * rng.random()),
            np.cumsum(rng.normal(0, 3000, n)) + heart * (t % 500 < 250) * 30,
        ][kind],
        -32768,
        32767,
    )


@pytest.fixture(scope="module")
def checked_uqrs():
    with load_checked() as module:
        yield module


@given(st.integers(0, 5), st.integers(0, 2**32), st.sampled_from([125, 250, 499.3, 1000]))
def test_learned_never_overflows(checked_uqrs, kind, seed, fs):
    x = hostile(kind, seed, round(6 * fs)).astype(np.int16)
    detector = checked_uqrs.detector("learned", fs)
    assert [*detector.feed(x), *detector.flush()] == beats_of("learned", x, fs)


@pytest.mark.parametrize("name", ["hos", "emd-rms", "emd-product", "hwat"])
def test_the_stock_back_end_never_overflows(checked_uqrs, name):
    x = np.concatenate([hostile(kind, 1, 300) for kind in range(6)]).astype(np.int16)
    detector = checked_uqrs.detector(name, 250)
    assert len([*detector.feed(x), *detector.flush()]) > 0


def test_each_runtime_picks_its_back_end():
    code = "from uqrs.kernels.block import kernels; print(kernels.NAME)"
    assert [output_of(code, runtime).strip() for runtime in ("cpython", "ulab")] == ["numpy", "ulab"]


def test_a_pico_with_ulab_keeps_its_vectors_in_ulab(image):
    code = "from uqrs.kernels.block import kernels; print('uses', kernels.NAME)"
    assert ("uses ulab" in output_on_pico(image, code)) == (b"ulab" in image.read_bytes())


def test_a_pico_takes_an_empty_vector(image):
    code = "from uqrs.kernels.block import kernels; print('gives', list(kernels.to_ints(kernels.zeros(0))))"
    assert "gives []" in output_on_pico(image, code)


def add_one(values: (lambda: list)()):
    """The lambda's code comes before this function's, as that of all annotations does from Python 3.14 on."""
    values[0] += 1


def test_numba_gets_the_loop_and_not_other_code_of_its_definition():
    values = array("i", [4])
    jit.compiled(add_one)(values)
    assert values[0] == 5
