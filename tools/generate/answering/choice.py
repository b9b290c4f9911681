"""Of all the calls that a module gets, a few small ones that between them take every path that any took."""

import random
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from typing import Any

from tools.generate.answering import answer_file
from tools.generate.answering.answer_file import Buffer, Call
from tools.generate.answering.model import Memory, Module, Trace, UndefinedError

_MOST_STEPS = 5_000_000
_GUARD = 8  # bytes after the last one used, where a stray store would show
_BRIDGED = 24  # a gap of this many bytes costs less than a new run
_SHORT = 24  # what a long block's length is cut to
# Costs are in bytes of the file. A call and a step cost time on the board.
_CALL_COST = 150
_STEPS_PER_BYTE = 12
_MOST_BYTES = 4200  # in a call's buffers, which the board must find in a heap that is already in use
_MOST_CALLS = 8  # of a function
_SAMPLED = 24  # calls of a function that are kept at random, to choose from
_DEAREST_PATH = 700  # a further call is kept only if each new path costs less than this


@dataclass(frozen=True, eq=False)
class Candidate:
    function: str
    arguments: tuple[int | Buffer, ...]
    paths: frozenset[tuple[int, bool]]
    cost: int


def _trimmed(before: bytes, memory: Memory) -> Buffer:
    """Only the bytes that the call reads, unless the buffer is constant: then all calls can share it."""
    size = max(memory.read | memory.written, default=0) + 1
    if memory.data.readonly:
        return Buffer(size + _GUARD, ((0, before[:size]),))
    needed = bytearray(size)
    for at in memory.read:
        needed[at] = before[at] != 0
    spans = (found.span() for found in re.finditer(rb"\x01(\x00{0,%d}\x01)*" % _BRIDGED, needed))
    return Buffer(size + _GUARD, tuple((start, before[start:stop]) for start, stop in spans))


class Chooser:
    def __init__(self, source: str) -> None:
        self.module = Module(source, self._try)
        self._cheapest: dict[tuple[str, tuple[int, bool] | None], Candidate] = {}
        self._samples: dict[str, list[Candidate]] = {name: [] for name in self.module.signatures}
        self._calls: Counter[str] = Counter()
        self._random = random.Random(0)
        self._right = cache(self._answer)

    def _try(self, function: str, arguments: tuple[Any, ...], most_steps: int = _MOST_STEPS) -> int | None:
        """Carry out a call, and keep it if it is the cheapest yet to take some path, or falls in the sample."""
        widths = self.module.signatures[function]
        before = [memoryview(a).tobytes() if width else int(a) for a, width in zip(arguments, widths, strict=True)]
        trace = Trace(most_steps)
        result = self.module.run(function, arguments, trace)
        paths = trace.seen
        cost = _CALL_COST + trace.steps // _STEPS_PER_BYTE
        cost += sum(len(memory.read) for memory in trace.memories if not memory.data.readonly)
        keys = [(function, path) for path in (None, *paths)]
        cheaper = [key for key in keys if key not in self._cheapest or cost < self._cheapest[key].cost]
        self._calls[function] += 1
        slot = self._random.randrange(self._calls[function])
        if cheaper or slot < _SAMPLED:
            memories = iter(trace.memories)
            kept = tuple(value if isinstance(value, int) else _trimmed(value, next(memories)) for value in before)
            candidate = Candidate(function, kept, frozenset(paths), cost)
            self._cheapest |= dict.fromkeys(cheaper, candidate)
            if slot < _SAMPLED:
                sample = self._samples[function]
                sample[slot : slot + (len(sample) == _SAMPLED)] = [candidate]
        return result

    def _candidates(self) -> list[Candidate]:
        return list(dict.fromkeys(self._cheapest.values()))

    def _shorten(self, candidate: Candidate) -> None:
        """Try the call with each large int in turn made small: it may be a length."""
        for large in {a for a in candidate.arguments if isinstance(a, int) and a > _SHORT}:
            arguments = [_SHORT if a == large else a for a in candidate.arguments]
            try:
                self._try(candidate.function, _values(arguments), candidate.cost * _STEPS_PER_BYTE)
            except UndefinedError:
                continue

    def _answer(self, candidate: Candidate, faulty: int = 0) -> int:
        """To the call as the board will make it, with buffers that are trimmed and never overlap."""
        arguments = _values(candidate.arguments)
        trace = Trace(2 * candidate.cost * _STEPS_PER_BYTE, faulty)
        result = self.module.run(candidate.function, arguments, trace)
        return answer_file.answer(result, [value for value in arguments if isinstance(value, bytearray)])

    def _shows(self, candidate: Candidate, operation: int) -> bool:
        """Whether a fault in the operation changes the call's answer."""
        if not {(operation, True), (operation, False)} & candidate.paths:
            return False
        try:
            return self._answer(candidate, operation) != self._right(candidate)
        except UndefinedError:
            return True

    def _covering(self, function: str) -> list[Candidate]:
        pool = [candidate for candidate in self._candidates() if candidate.function == function]
        kept: list[Candidate] = []
        taken: set[tuple[int, bool]] = set()
        while pool and len(kept) < _MOST_CALLS:
            best = max(pool, key=lambda c: len(c.paths - taken) / (c.cost + _DEAREST_PATH))
            if kept and len(best.paths - taken) * _DEAREST_PATH < best.cost:
                break
            taken |= best.paths
            kept.append(best)
        return kept

    def _revealing(self, kept: list[Candidate]) -> list[Candidate]:
        """Further calls, for the operations whose result gets lost in all of `kept`, in a clamp or a maximum."""
        pool = self._candidates() + [candidate for sample in self._samples.values() for candidate in sample]
        hidden = {operation for operation in self.module.operations if not any(self._shows(c, operation) for c in kept)}
        shown = {candidate: {o for o in hidden if self._shows(candidate, o)} for candidate in pool}
        added: list[Candidate] = []
        while shown and len(added) < _MOST_CALLS:
            best = max(shown, key=lambda c: len(shown[c] & hidden) / c.cost)
            if len(shown[best] & hidden) * 2 * _DEAREST_PATH < best.cost:
                break
            hidden -= shown[best]
            added.append(best)
        return added

    def chosen(self) -> list[Call]:
        """Afterwards `module.entered` holds the functions that these calls reach."""
        for candidate in self._candidates():
            if candidate.cost > _DEAREST_PATH:
                self._shorten(candidate)
        kept = [candidate for function in self.module.signatures for candidate in self._covering(function)]
        kept += self._revealing(kept)
        for call in kept:
            if (size := sum(a.size for a in call.arguments if isinstance(a, Buffer))) > _MOST_BYTES:
                raise ValueError(
                    f"{call.function} would take {size} bytes of a board; give its workload shorter buffers"
                )
        self.module.entered.clear()
        return [Call(candidate.function, candidate.arguments, self._answer(candidate)) for candidate in kept]


def _values(arguments: Any) -> tuple[int | bytearray, ...]:
    return tuple(value if isinstance(value, int) else value.filled() for value in arguments)
