"""Viper on a 32-bit board, modelled in CPython. It notes which bytes a call reads and which of its paths it takes."""

import ast
import operator
import types
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

WIDTHS = {"ptr8": 1, "ptr16": 2, "ptr32": 4}
_CODES: dict[int, Any] = {1: "B", 2: "H", 4: "i"}  # only a 32-bit load can be negative
_ADDRESS_BITS = 24  # of a modelled address: the buffer's number, then the offset in it
_OPERATIONS: dict[str, Callable[[int, int], int]] = {
    "Add": operator.add,
    "Sub": operator.sub,
    "Mult": operator.mul,
    "FloorDiv": operator.floordiv,
    "Mod": operator.mod,
    "BitAnd": operator.and_,
    "BitOr": operator.or_,
    "BitXor": operator.xor,
    "LShift": operator.lshift,
    "RShift": operator.rshift,
}
_MISTAKEN_FOR = {"Add": "Sub", "Sub": "Add", "Mult": "Add", "FloorDiv": "Mult", "Mod": "FloorDiv", "BitAnd": "BitOr"}
_MISTAKEN_FOR |= {"BitOr": "BitAnd", "BitXor": "BitOr", "LShift": "RShift", "RShift": "LShift"}


class UndefinedError(Exception):
    """What a board would do depends on the board, or on memory that is not the loop's."""


@dataclass
class Memory:
    """A buffer that a call was given."""

    data: memoryview
    address: int
    read: set[int] = field(default_factory=set)  # the bytes whose first use was a load
    written: set[int] = field(default_factory=set)


@dataclass
class Trace:
    most_steps: int
    faulty: int = 0  # the number of an operation that is to go wrong
    steps: int = 0
    memories: list[Memory] = field(default_factory=list)
    # A branch's number and its direction; or an operation's, once its operands were such that it made a difference.
    seen: set[tuple[int, bool]] = field(default_factory=set)

    def attach(self, buffer: Any) -> Memory:
        self.memories.append(Memory(memoryview(buffer).cast("B"), len(self.memories) + 1 << _ADDRESS_BITS))
        return self.memories[-1]


class Pointer:
    def __init__(self, memory: Memory, offset: int, width: int) -> None:
        if offset % width:
            raise UndefinedError("an unaligned pointer")
        self.memory, self.offset, self._width = memory, offset, width
        self._items = memory.data[: len(memory.data) // width * width].cast(_CODES[width])

    def __int__(self) -> int:
        return self.memory.address + self.offset

    def _start(self, index: int) -> int:
        at = self.offset + index * self._width
        if not 0 <= at <= len(self.memory.data) - self._width:
            raise UndefinedError(f"index {index} is outside its buffer")
        return at

    def __getitem__(self, index: int) -> int:
        at = self._start(index)
        if at not in self.memory.written and at not in self.memory.read:
            self.memory.read.update(range(at, at + self._width))
        return int(self._items[at // self._width])

    def __setitem__(self, index: int, value: int) -> None:
        at = self._start(index)
        self.memory.written.update(range(at, at + self._width))
        self._items[at // self._width] = value if self._width == 4 else value & (1 << 8 * self._width) - 1


class _Instrument(ast.NodeTransformer):
    """Sends a function's arithmetic and decisions through the methods of `Module`."""

    def __init__(self) -> None:
        self.places = 0
        self.operations: set[int] = set()

    def _through(self, helper: str, *arguments: ast.expr) -> ast.expr:
        self.places += 1
        return ast.Call(ast.Name(helper, ast.Load()), [ast.Constant(self.places), *arguments], [])

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        name = ast.Constant(type(node.op).__name__)
        call = self._through("_operate", name, self.visit(node.left), self.visit(node.right))
        self.operations.add(self.places)
        return call

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        operation = ast.BinOp(ast.parse(ast.unparse(node.target), mode="eval").body, node.op, node.value)
        return ast.copy_location(ast.Assign([self.visit(node.target)], self.visit(operation)), node)

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        return ast.BoolOp(node.op, [self._through("_decide", self.visit(value)) for value in node.values])

    def visit_If(self, node: ast.If | ast.IfExp | ast.While) -> ast.AST:
        self.generic_visit(node)
        node.test = self._through("_decide", node.test)
        return node

    visit_IfExp = visit_While = visit_If  # noqa: N815

    def visit_For(self, node: ast.For) -> ast.stmt:
        self.generic_visit(node)
        node.iter = self._through("_repeat", node.iter)
        return node


class Module:
    """A `loop_*` module. `loops` stands in for it, and hands each call from outside to `on_call`."""

    def __init__(self, source: str, on_call: Callable[[str, tuple[Any, ...]], Any] | None = None) -> None:
        self._on_call = on_call
        self._trace: Trace | None = None
        self.signatures: dict[str, list[int]] = {}  # each argument's width, or 0 for an int
        tree, instrument = ast.parse(source), _Instrument()
        tree.body = [node for node in tree.body if "uqrs.kernels.viper" not in ast.unparse(node)[:24]]
        for node in tree.body:
            if isinstance(node, ast.FunctionDef) and node.decorator_list:
                self.signatures[node.name] = [WIDTHS.get(ast.unparse(a.annotation or a), 0) for a in node.args.args]
                node.decorator_list = []
                instrument.generic_visit(node)
        self.operations = instrument.operations
        self.loops = types.ModuleType("loops")
        scope = vars(self.loops)
        scope |= {"const": int, "_operate": self._operate, "_decide": self._decide, "_repeat": self._repeat}
        scope |= {name: self._cast(width) for name, width in WIDTHS.items()}
        exec(compile(ast.fix_missing_locations(tree), "loops", "exec"), scope)
        self.entered: set[str] = set()
        for name in self.signatures:
            scope[name] = self._entry(name, scope[name])

    def run(self, function: str, arguments: tuple[Any, ...], trace: Trace) -> int | None:
        """The memories of the pointer arguments are the first of `trace.memories`."""
        self._trace = trace
        try:
            result: int | None = getattr(self.loops, function)(*arguments)
        finally:
            self._trace = None
        return result

    def _entry(self, name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        casts = [self._cast(width) if width else int for width in self.signatures[name]]

        def enter(*arguments: Any) -> Any:
            if self._trace is None and self._on_call:
                return self._on_call(name, arguments)
            self.entered.add(name)
            return function(*(cast(argument) for cast, argument in zip(casts, arguments, strict=True)))

        return enter

    def _cast(self, width: int) -> Callable[[Any], Pointer]:
        def cast(value: Any) -> Pointer:
            assert self._trace
            if not isinstance(value, int | Pointer):
                return Pointer(self._trace.attach(value), 0, width)
            number, offset = divmod(int(value), 1 << _ADDRESS_BITS)
            if not 0 < number <= len(self._trace.memories):
                raise UndefinedError("a pointer into no buffer")
            return Pointer(self._trace.memories[number - 1], offset, width)

        return cast

    def _operate(self, place: int, name: str, left: int, right: int) -> int:
        trace = self._trace
        assert trace
        if not 0 <= right < 32 and name.endswith("Shift") or not right and name in ("FloorDiv", "Mod"):
            raise UndefinedError(f"{name} by {right}")
        operation = _OPERATIONS[_MISTAKEN_FOR[name] if place == trace.faulty else name]
        result = (operation(left, right) + 0x80000000 & 0xFFFFFFFF) - 0x80000000
        trace.steps += 1
        trace.seen.add((place, bool(left and right and result not in (0, left))))
        return result

    def _decide(self, place: int, value: Any) -> Any:
        trace = self._trace
        assert trace
        trace.steps += 1
        if trace.steps > trace.most_steps:
            raise UndefinedError("no end")
        trace.seen.add((place, bool(value)))
        return value

    def _repeat(self, place: int, values: range) -> range:
        self._decide(place, len(values) > 2)
        return values
