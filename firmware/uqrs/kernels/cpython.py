"""CPython's stand-ins for what MicroPython's compiler provides. Never installed on a board.

Loading numba takes as long as interpreting the loops over a minute or two of signal. So the loops are interpreted until
they have used that much time, or until `compile_loops` announces long work. Their state lives in the caller's arrays,
so the change may come at any call. UQRS_LOOPS=compiled or UQRS_LOOPS=interpreted holds them to one way.
"""

import functools
import os
import time
from collections.abc import Callable
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

if TYPE_CHECKING:

    class ptr32:  # noqa: N801
        def __init__(self, address: int) -> None: ...
        def __int__(self) -> int: ...
        def __getitem__(self, index: int) -> int: ...
        def __setitem__(self, index: int, value: int) -> None: ...

    ptr8 = ptr32
    ptr16 = ptr32
else:
    ptr8, ptr16, ptr32 = "B", "h", "i"  # the type codes of the arrays that they point to

_PATIENCE_S = {"compiled": 0.0, "interpreted": float("inf")}.get(os.environ.get("UQRS_LOOPS", ""), 0.5)
# EMD calls these very often, and only with arrays of its own. Finding the types anew would take most of its time.
_OWN_BUFFERS = ("uqrs.dsp.loop_emd", "uqrs.dsp.loop_spline", "uqrs.dsp.loop_products")


class Loop:
    """A viper function. numba code may call it like one of its own."""

    patience_s = _PATIENCE_S  # left for all loops together

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function

    def __call__(self, *arguments: Any) -> Any:
        if Loop.patience_s <= 0:
            return self._entry(*arguments)
        started = time.thread_time()
        result = self._interpreted(*arguments)
        Loop.patience_s -= time.thread_time() - started
        return result

    @functools.cached_property
    def _interpreted(self) -> Callable[..., Any]:
        """The function itself. Only the networks' kernel would be too slow, so numpy stands in for it."""
        if self.py_func.__module__ == "uqrs.kernels.loop_network" and find_spec("numpy"):
            from uqrs.kernels import network_numpy

            return network_numpy.run
        return self.py_func

    @functools.cached_property
    def compiled(self) -> Callable[..., Any]:
        """numba's dispatcher, or the plain function where numba is missing."""
        try:
            from uqrs.kernels import jit
        except ImportError:
            return self.py_func
        return self._compile(jit)

    def _compile(self, jit: ModuleType) -> Callable[..., Any]:
        return jit.compiled(self.py_func)  # type: ignore[no-any-return]

    @functools.cached_property
    def _entry(self) -> Callable[..., Any]:
        if self.py_func.__module__ not in _OWN_BUFFERS or self.compiled is self.py_func:
            return self.compiled
        from uqrs.kernels import jit

        return jit.as_annotated(self.compiled, self.py_func)

    @property
    def _numba_type_(self) -> Any:
        """numba asks an object of an unknown class for its type by this name."""
        return __import__("numba").typeof(self.compiled)


class Driver(Loop):
    """A plain function that calls loops and other drivers. Its arguments must always have the same types."""

    _machine_code: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if Loop.patience_s > 0 or self.compiled is self.py_func:
            return self.py_func(*arguments)
        if not self._machine_code:
            from uqrs.kernels import jit

            self._machine_code = jit.as_called(self.compiled, arguments)
        return self._machine_code(*arguments)

    def _compile(self, jit: ModuleType) -> Callable[..., Any]:
        return jit.compiled_driver(self.py_func)  # type: ignore[no-any-return]


def driver(function: F) -> F:
    return cast(F, Driver(function))


def compile_loops() -> None:
    """Long work is coming: stop interpreting."""
    if Loop.patience_s < float("inf"):
        Loop.patience_s = 0.0


def loops_are_compiled() -> bool:
    return Loop.patience_s <= 0


def const(value: int) -> int:
    return value


class micropython:  # noqa: N801 (MicroPython's compiler knows the decorator by this spelling)
    @staticmethod
    def viper(function: F) -> F:
        return cast(F, Loop(function))
