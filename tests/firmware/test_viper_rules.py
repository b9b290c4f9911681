"""Every loop keeps clear of the faults in MicroPython's emitters. `uqrs.kernels.viper` states the rules."""

import ast
import subprocess
import sys

import pytest

from tests.support import needs
from uqrs.kernels.rewrite import adapted
from uqrs_host.install.sources import LIBRARY, library_files
from uqrs_host.runtimes import provision

LOOPS = sorted(LIBRARY.rglob("loop_*.py"))
IN_REGISTERS = 3
ARGUMENT_TYPES = ("int", "ptr8", "ptr16", "ptr32")
POINTER_CASTS = ("ptr8", "ptr16", "ptr32")


def viper_functions(tree):
    functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
    return [f for f in functions if "micropython.viper" in map(ast.unparse, f.decorator_list)]


def bare_name(node):
    """The variable that `node` is, seen through what emits no code."""
    if isinstance(node, ast.Call) and ast.unparse(node.func) in ("int", "uint"):
        return bare_name(node.args[0])
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.UAdd):
        return bare_name(node.operand)
    return node.id if isinstance(node, ast.Name) else None


def breaches(source):
    for function in viper_functions(ast.parse(source)):
        module = compile(ast.Module([function], []), "loop", "exec")
        variables = next(c for c in module.co_consts if getattr(c, "co_name", "") == function.name).co_varnames
        registers = variables[:IN_REGISTERS]
        for argument in function.args.args:
            if not argument.annotation or ast.unparse(argument.annotation) not in ARGUMENT_TYPES:
                yield f"line {argument.lineno}: {argument.arg} must be one of {', '.join(ARGUMENT_TYPES)}"
        for node in ast.walk(function):
            if isinstance(node, ast.Subscript) and (name := bare_name(node.slice)) in registers:
                yield f"line {node.lineno}: {ast.unparse(node)} overwrites {name}; index with {name} + 0"
            negates = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.Invert)
            if negates and (name := bare_name(node.operand)) in registers:
                yield f"line {node.lineno}: {ast.unparse(node)} overwrites {name}; write 0 - {name} or {name} ^ -1"
            casts = isinstance(node, ast.Call) and ast.unparse(node.func) in POINTER_CASTS
            if casts and isinstance(node.args[0], ast.Constant) and isinstance(node.args[0].value, int):
                yield f"line {node.lineno}: pass the address as an argument, so that the loop can be tested"


@pytest.mark.parametrize("path", LOOPS, ids=lambda path: path.stem)
def test_each_loop_keeps_the_rules(path):
    assert list(breaches(path.read_text())) == []


@pytest.mark.parametrize(
    ("arguments", "body", "count"),
    [
        ("p: ptr32, i: int", "return p[i]", 1),
        ("p: ptr16, i: int", "p[int(i)] = 1", 1),
        ("p: ptr32, n: int", "for i in range(n): p[i] = 0", 1),
        ("p: ptr32, n: int", "return -n + ~n", 2),
        ("p, n: object", "return ptr32(0x40000000)[0]", 3),
        ("p: ptr32, i: int", "p[i + 0] = -1", 0),
        ("p: ptr32, q: ptr32, n: int", "for i in range(n): p[i] = -i", 0),
    ],
)
def test_a_breach_is_found(arguments, body, count):
    assert len(list(breaches(f"@micropython.viper\ndef f({arguments}):\n    {body}\n"))) == count


def test_viper_code_is_reached_only_through_load():
    """Anything else would get past the known-answer test."""
    for path in (path for path in library_files().values() if path.suffix == ".py"):
        tree = ast.parse(path.read_text())
        assert path in LOOPS or not viper_functions(tree), f"{path} has viper code, and is no loop_*.py"
        for_checkers = [n for n in tree.body if isinstance(n, ast.If) and "TYPE_CHECKING" in ast.unparse(n.test)]
        tree.body = [node for node in tree.body if node not in for_checkers]
        imports = [ast.unparse(node) for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
        assert not [line for line in imports if "loop_" in line], f"{path} must use imports.load"


@pytest.mark.parametrize("architecture", ["armv6m", "xtensawin"])
def test_the_oldest_release_can_compile_each_loop(architecture, tmp_path):
    """Up to 1.25 a jump reaches 2 KB. Beyond that Thumb raises, and Xtensa prints a line and emits wrong code."""
    folder = needs.installed(provision.pinned_package, "mpy-cross==1.24.1.post3")
    compiler = folder / "mpy_cross" / ("mpy-cross.exe" if sys.platform == "win32" else "mpy-cross")
    for path in LOOPS:
        command = [compiler, f"-march={architecture}", "-o", tmp_path / "loop.mpy", path]
        done = subprocess.run(command, capture_output=True, text=True)
        assert (done.returncode, done.stdout + done.stderr) == (0, ""), path


@pytest.mark.parametrize(
    ("line", "extended"),
    [
        ("a = int(p[i]) + int(x2[0])", "a = (int(p[i]) << 32 >> 32) + (int(x2[0]) << 32 >> 32)"),
        ("int(p[1 + int(q[k])])", "(int(p[1 + (int(q[k]) << 32 >> 32)]) << 32 >> 32)"),
        ("int(p[q[0]])", "(int(p[q[0]]) << 32 >> 32)"),
        ("p[int(w) + 1] = int(p[0] & 3) + int(v)", None),
        ("# int(p[", None),
    ],
)
def test_a_64_bit_port_gets_the_sign_of_every_load_back(line, extended):
    assert adapted(line, True) == (extended or line)
