"""The known-answer test of the viper loops."""

import ast
import copy
import io
import random
import struct
import sys
import types
import zlib

import pytest

from tests.support.helpers import altered_library, output_of, output_on_pico
from tests.support.images import image_of
from tools.generate.answering import answer_file
from tools.generate.answering.model import Module, Trace, UndefinedError
from uqrs.kernels import known_answers
from uqrs_host.board.client import Board
from uqrs_host.errors import UserError
from uqrs_host.install.sources import ANSWERS
from uqrs_host.runtimes import pico

LOOPS = answer_file.loops()
LOAD = """
from uqrs.imports import load
for name in %r:
    try:
        print(name, load(name) and "passes")
    except RuntimeError as error:
        print(error)
"""


@pytest.fixture(autouse=True)
def deflate(monkeypatch):
    """MicroPython's module, for the tests that check known answers on CPython."""

    def inflated(file, form, bits):
        return io.BytesIO(zlib.decompressobj(-bits).decompress(file.read()))

    monkeypatch.setitem(sys.modules, "deflate", types.SimpleNamespace(RAW=1, DeflateIO=inflated))


SWAPS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Add, ast.LShift: ast.RShift, ast.RShift: ast.LShift}
SWAPS |= {ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd, ast.BitXor: ast.BitOr, ast.FloorDiv: ast.Mult}


def corrupted_history():
    source = LOOPS["uqrs.kernels.loop_history"].read_text()
    assert "value += v\n" in source
    return source.replace("value += v\n", "value -= v\n")


def test_every_loop_has_answers_for_its_present_source():
    assert answer_file.stale() == [] and answer_file.stored().keys() == LOOPS.keys(), (
        "run python -m tools generate answers"
    )


def test_a_changed_or_new_loop_counts_as_stale(monkeypatch, tmp_path):
    (changed := tmp_path / "loop.py").write_text(corrupted_history())
    (windows := tmp_path / "crlf.py").write_bytes(LOOPS["uqrs.dsp.loop_iir"].read_bytes().replace(b"\n", b"\r\n"))
    loops = {"uqrs.kernels.loop_history": changed, "uqrs.loop_new": changed, "uqrs.dsp.loop_iir": windows}
    monkeypatch.setattr(answer_file, "loops", lambda: loops)
    assert answer_file.stale() == ["uqrs.kernels.loop_history", "uqrs.loop_new"]


def test_the_answers_take_little_flash():
    assert ANSWERS.stat().st_size < 48 * 1024


def test_every_loop_passes_on_the_unix_port():
    assert output_of(LOAD % list(LOOPS)).splitlines() == [f"{name} passes" for name in LOOPS]


def test_a_corrupted_loop_is_refused_every_time():
    files = {"uqrs/kernels/loop_history.py": corrupted_history().encode()}
    first, second = output_of(LOAD % (["uqrs.kernels.loop_history"] * 2), files=files).splitlines()
    assert first == second and "loop_history fails the known-answer test of sharpest" in first and "uqrs flash" in first


def test_an_interrupted_test_does_not_count_as_passed():
    source = "def interrupted(*_):\n print('called')\n raise KeyboardInterrupt\n"
    source += "".join(f"{name} = interrupted\n" for name in answer_file.stored()["uqrs.dsp.loop_iir"][3:])
    files = {"uqrs/dsp/loop_iir.py": source.encode()}
    code = "from uqrs.imports import load\nfor _ in 'ab':\n"
    code += " try: load('uqrs.dsp.loop_iir')\n except KeyboardInterrupt: pass"
    assert output_of(code, files=files).split() == ["called"] * 2


@pytest.mark.parametrize("install", [pytest.param("source", marks=pytest.mark.slow), "compiled"])
def test_a_pico_with_a_corrupted_loop_sends_the_reason_and_no_beats(stock_image, install):
    files = {"uqrs/kernels/loop_history.py": corrupted_history().encode()}
    files = altered_library(files, install) | pico.monitor_files({"frontend": "demo"})
    with Board(pico.boot(stock_image, files, install=install), 300) as board:
        for _ in range(2):  # it goes on saying so
            with pytest.raises(UserError, match="loop_history fails the known-answer test .* `uqrs flash`"):
                board.ask("hello")


def test_the_real_miscompilation_of_1_27_is_caught():
    """The same source, whose only fault is a bare index, is right on 1.25."""
    source = LOOPS["uqrs.kernels.loop_history"].read_text()
    store = next(node for node in ast.parse(source).body if getattr(node, "name", "") == "store")
    body = "while start < stop:\n ring[at & mask] = block[start]\n start += 1\n at += 1"
    store.body = ast.parse(body).body
    files = {"lib/uqrs/kernels/loop_history.py": f"{source}\n{ast.unparse(store)}\n".encode()}
    outputs = [
        output_on_pico(image_of("pico", r), LOAD % ["uqrs.kernels.loop_history"], files, "source")
        for r in ("1.25", "1.27")
    ]
    assert outputs[0] == "uqrs.kernels.loop_history passes\n" and "fails the known-answer test of store" in outputs[1]


@pytest.mark.slow
def test_it_leaves_no_memory_behind(stock_image):
    """Against a plain import. What stays is the list of the loops that have passed."""
    code = "import gc\nfrom uqrs.kernels import known_answers\nfrom uqrs.imports import load\n"
    code += "for name in %r: %s(name)\ngc.collect()\nprint(gc.mem_alloc())"
    tested, plain = (int(output_on_pico(stock_image, code % (list(LOOPS), how))) for how in ("load", "__import__"))
    assert tested - plain < 500


@pytest.mark.parametrize(
    ("version", "architecture", "file", "refused"),
    [
        ((1, 25, 0, ""), 10, "known_answers.py", True),
        ((1, 26, 0, "preview"), 10, "known_answers.py", True),
        ((1, 25, 0, ""), 10, "known_answers.mpy", False),
        ((1, 24, 1, ""), 10, "known_answers.py", False),
        ((1, 26, 0, ""), 10, "known_answers.py", False),
        ((1, 25, 0, ""), 11, "known_answers.py", False),
    ],
)
def test_a_release_that_hangs_is_recognised_before_any_loop_runs(monkeypatch, version, architecture, file, refused):
    implementation = types.SimpleNamespace(version=version, _mpy=6 | 3 << 8 | architecture << 10)
    monkeypatch.setattr(known_answers, "sys", types.SimpleNamespace(implementation=implementation))
    monkeypatch.setattr(known_answers, "__file__", str(ANSWERS.with_name(file)))
    loops = types.SimpleNamespace(store=lambda *_: sys.exit(), sharpest=lambda *_: sys.exit())
    if refused:
        assert "would hang" in known_answers.fault("uqrs.kernels.loop_history", loops)
    else:
        with pytest.raises(SystemExit):
            known_answers.fault("uqrs.kernels.loop_history", loops)


def test_the_model_has_a_boards_arithmetic():
    source = """
@micropython.viper
def f(p: ptr16, n: int) -> int:
    p[1] = 0 - n
    return ptr32(p)[0] + (p[1] << 16 >> 16) + ptr8(int(p) + 3)[n - 2]
"""
    buffer = bytearray(struct.pack("<hh", 5, 0))
    assert Module(source).run("f", (buffer, 2), Trace(100)) == (-2 << 16) + 5 - 2 + 255
    assert struct.unpack("<hh", buffer) == (5, -2)
    with pytest.raises(UndefinedError, match="outside"):
        Module(source).run("f", (buffer, 3), Trace(100))


def is_caught(name, tree):
    model = Module(ast.unparse(tree))
    calls = {f: lambda *arguments, f=f: model.run(f, arguments, Trace(300_000)) for f in model.signatures}
    try:
        return bool(known_answers.fault(name, types.SimpleNamespace(**calls)))
    except UndefinedError:
        return True


@pytest.mark.slow
def test_most_single_changes_of_an_operator_are_caught():
    """Some change nothing, such as `|` for `^` between bits that never meet."""
    caught = tried = 0
    for name, path in LOOPS.items():
        tree = ast.parse(path.read_text())
        assert not is_caught(name, tree)

        def operations(tree):
            nodes = (node for f in tree.body if isinstance(f, ast.FunctionDef) for node in ast.walk(f))
            return [node for node in nodes if isinstance(node, ast.BinOp | ast.AugAssign) and type(node.op) in SWAPS]

        count = len(operations(tree))
        for at in random.Random(name).sample(range(count), min(count, 25)):
            mutant = copy.deepcopy(tree)
            node = operations(mutant)[at]
            node.op = SWAPS[type(node.op)]()
            caught, tried = caught + is_caught(name, mutant), tried + 1
    print(f"{caught} of {tried} caught")
    assert caught > 0.85 * tried
