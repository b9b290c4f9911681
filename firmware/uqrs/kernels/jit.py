"""Compiles a viper function with numba, without the checks that viper does not make either."""

import ast
import inspect
from array import array
from collections.abc import Callable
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


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """A loop makes no arrays, so it need not count references to them."""
    options: dict[str, Any] = {"_nrt": False, "nogil": True, "no_cfunc_wrapper": True}
    function = _with_unsigned_indices(function)
    jit: Callable[..., Callable[..., Callable[..., Any]]] = numba.njit
    try:
        return jit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write the cache
        return jit(**options)(function)


def as_annotated(dispatcher: Any, function: Callable[..., Any]) -> Callable[..., Any]:
    """The machine code itself, which takes each argument on trust, as viper does."""
    kinds = [kind for name, kind in function.__annotations__.items() if name != "return"]
    type_of: Callable[[object], object] = numba.typeof
    entry: Callable[..., Any] = dispatcher.compile(tuple(type_of(0 if k is int else array(k)) for k in kinds))
    return entry
