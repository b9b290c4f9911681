"""Takes constants' names out of the firmware before it is compiled; `private_names` gives the reason.

A private constant of MicroPython's own kind, `_NAME = const(1)`, takes no memory at all. These become such:
the slots that a viper module shares with its caller, which gets their values instead, and a detector's settings
if they are many. Those can still be read by name, but setting one on the board has no effect.
"""

import ast
from collections.abc import Iterator

from uqrs_host.source_edits import Edit, applied

_DETECTORS = "uqrs/detectors/"
_KNOWN = ("ON_MICROPYTHON", "const", "micropython", "ptr8", "ptr16", "ptr32")
_MANY = 16  # fewer settings take less memory than the function below
_LOOK_UP = """
def __getattr__(name):
    for a in {!r}.split():
        if a.startswith(name + "="):
            return eval(a[len(name) + 1 :])
    raise AttributeError(name)
"""


def _is_loop(path: str) -> bool:
    return "/loop_" in path


def _constants(tree: ast.Module) -> Iterator[tuple[str, ast.Constant, bool]]:
    """The name and the value of each public number, and whether it is written as `const` already."""
    for statement in tree.body:
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=value) if name.isupper() and name[0] != "_":
                match value:
                    case ast.Call(func=ast.Name(id="const"), args=[ast.Constant(value=int()) as number]):
                        yield name, number, True
                    case ast.Constant(value=int() | float()):
                        yield name, value, False


def _loaded(tree: ast.Module) -> Iterator[tuple[str, str]]:
    """For each `name = load("module")` at the top of a file, the name and the module's path."""
    for statement in tree.body:
        match statement:
            case ast.Assign(
                targets=[ast.Name(id=name)],
                value=ast.Call(func=ast.Name(id="load"), args=[ast.Constant(value=str(module))]),
            ):
                yield name, (module if "." in module else "uqrs.kernels." + module).replace(".", "/") + ".py"


def _runtime_edits(source: bytes, nodes: list[ast.AST]) -> Iterator[Edit]:
    """Compiled code runs on MicroPython only, whose compiler knows viper's names without an import."""
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module == "uqrs.kernels.viper" and node.lineno == node.end_lineno:
            left = [ast.unparse(each) for each in node.names if each.asname or each.name not in _KNOWN]
            old = source.splitlines()[node.lineno - 1][node.col_offset : node.end_col_offset].decode()
            yield node.lineno, node.col_offset, old, f"from {node.module} import {', '.join(left)}" if left else "pass"
            if any(each.name == "ON_MICROPYTHON" and not each.asname for each in node.names):
                uses = (use for use in nodes if isinstance(use, ast.Name) and use.id == "ON_MICROPYTHON")
                yield from ((use.lineno, use.col_offset, use.id, "True") for use in uses)


def _word_edits(tree: ast.Module) -> Iterator[Edit]:
    """In a constant tuple each string is an object, which takes several times what an interned name does."""
    for statement in tree.body:
        match statement:
            case ast.Assign(value=ast.Tuple(elts=[_, _, _, *_] as words) as value) if all(
                isinstance(word, ast.Constant) and isinstance(word.value, str) for word in words
            ):
                yield value.lineno, value.col_offset, "(", "tuple(["
                yield value.end_lineno or 0, (value.end_col_offset or 0) - 1, ")", "])"


def folded(sources: dict[str, bytes]) -> dict[str, bytes]:
    trees = {path: ast.parse(source) for path, source in sources.items() if path.endswith(".py")}
    nodes = {path: list(ast.walk(tree)) for path, tree in trees.items()}
    constants = {path: list(_constants(tree)) for path, tree in trees.items()}
    edits: dict[str, list[Edit]] = {
        path: list({*_runtime_edits(sources[path], nodes[path]), *_word_edits(trees[path])}) for path in trees
    }
    needed: set[str] = set()  # names that something may still look up, in whichever module
    settings: dict[str, list[str]] = {}
    imported: set[tuple[str, str]] = set()
    for path, tree in trees.items():
        slots = {
            (alias, name): number.value for alias, loop in _loaded(tree) for name, number, _ in constants.get(loop, ())
        }
        for node in nodes[path]:
            match node:
                case ast.Attribute(value=ast.Name(id=alias), attr=name) if (alias, name) in slots:
                    edits[path].append((node.lineno, node.col_offset, f"{alias}.{name}", f"({slots[alias, name]!r})"))
                case ast.Attribute(attr=name) | ast.Constant(value=str(name)):
                    needed.add(name)
                case ast.ImportFrom(module=str(module), names=aliases):
                    imported |= {(module.replace(".", "/") + ".py", each.name) for each in aliases}
    for path in trees:
        if not (_is_loop(path) or (path.startswith(_DETECTORS) and len(constants[path]) >= _MANY)):
            continue
        names = [node for node in nodes[path] if isinstance(node, ast.Name)]
        for name, number, is_const in constants[path]:
            uses = [node for node in names if node.id == name]
            plain = sum(isinstance(node.ctx, ast.Store) for node in uses) == 1
            plain &= min(node.lineno for node in uses) == number.lineno  # the compiler folds only what it has seen
            if plain and name not in needed and (path, name) not in imported and all(n.id != "_" + name for n in names):
                edits[path] += [(node.lineno, node.col_offset, name, "_" + name) for node in uses]
                if not _is_loop(path):
                    settings.setdefault(path, []).append(f"{name}={number.value!r}")
                if not is_const:
                    edits[path].append((number.lineno, number.col_offset, "", "const("))
                    edits[path].append((number.lineno, number.end_col_offset or 0, "", ")"))
    look_ups = {path: _LOOK_UP.format(" ".join(pairs)).encode() for path, pairs in settings.items()}
    return {path: applied(source, edits.get(path, [])) + look_ups.get(path, b"") for path, source in sources.items()}
