"""Compiles a viper function with numba, without the checks that viper does not make either."""

import ast
import functools
import hashlib
import inspect
from array import array
from collections.abc import Callable
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numba

_CAST = "_as_unsigned"


class _UnsignedIndices(ast.NodeTransformer):
    """numba tests every signed index for counting from the end, which costs time and stops it from vectorising."""

    def visit_Subscript(self, node: ast.Subscript) -> ast.Subscript:
        self.generic_visit(node)
        node.slice = ast.copy_location(ast.Call(ast.Name(_CAST, ast.Load()), [node.slice], []), node.slice)
        return node


def _with_unsigned_indices(function: Callable[..., Any]) -> Callable[..., Any]:
    code = function.__code__
    try:
        tree = ast.parse("\n" * (code.co_firstlineno - 1) + inspect.getsource(function))
    except (OSError, SyntaxError):  # no source, or not at a module's top level
        return function
    module = compile(ast.fix_missing_locations(_UnsignedIndices().visit(tree)), code.co_filename, "exec")
    function.__globals__[_CAST] = numba.uint64
    # The module holds other code too: from Python 3.14 on, that of the annotations comes first.
    (rewritten,) = (c for c in module.co_consts if isinstance(c, CodeType) and c.co_name == code.co_name)
    return FunctionType(rewritten, function.__globals__)


def _cached(function: Callable[..., Any]) -> Callable[..., Any]:
    """Loops and drivers make no arrays, so they need not count references to them."""
    options: dict[str, Any] = {"_nrt": False, "nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    jit: Callable[..., Callable[..., Callable[..., Any]]] = numba.njit
    try:
        return jit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write the cache
        return jit(**options)(function)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    return _cached(_with_unsigned_indices(function))


@functools.cache
def _digest_of_sources(folder: Path) -> str:
    files = sorted([*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")])
    return hashlib.sha256(b"".join(file.read_bytes() for file in files if file.stem != "weights")).hexdigest()[:12]


def compiled_driver(function: Callable[..., Any]) -> Callable[..., Any]:
    """numba sees no change in a callee's file, so the driver's package and the kernels name its cache entry."""
    function.__qualname__ += _digest_of_sources(Path(function.__code__.co_filename).parent)
    return _cached(function)


def as_called(dispatcher: Any, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """Return the machine code for the types of these arguments. It takes those of later calls on trust."""
    type_of: Callable[[object], object] = numba.typeof
    entry: Callable[..., Any] = dispatcher.compile(tuple(map(type_of, arguments)))
    return entry


def as_annotated(dispatcher: Any, function: Callable[..., Any]) -> Callable[..., Any]:
    """The machine code itself, which takes each argument on trust, as viper does."""
    kinds = [kind for name, kind in function.__annotations__.items() if name != "return"]
    return as_called(dispatcher, tuple(0 if kind is int else array(kind) for kind in kinds))
