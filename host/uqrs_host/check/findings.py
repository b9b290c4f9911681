"""What a check reports, and how it runs its code on the board."""

import inspect
import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mpremote.transport import TransportError

from uqrs_host.board.raw_repl import Remote, last_line

SILENCE_S = 30.0  # after which a board counts as hung


@dataclass(frozen=True)
class Finding:
    topic: str
    text: str
    verdict: str = "ok"  # or "note", or "FAIL"
    remedy: str = ""

    @property
    def failed(self) -> bool:
        return self.verdict == "FAIL"

    def __str__(self) -> str:
        """Plain ASCII, to be pasted anywhere."""
        line = f"{self.verdict:<4}  {self.topic:<13}  {self.text}"
        line += f"\n{'':<21}remedy: {self.remedy}" * bool(self.remedy)
        return line.encode("ascii", "backslashreplace").decode()


def failed(topic: str, text: str, remedy: str) -> Finding:
    return Finding(topic, text, "FAIL", remedy)


class SilentError(Exception):
    """The board hangs, or crashed."""


class RaisedError(Exception):
    """An exception on the board. The text is its last line, and `doing` what the code last announced."""

    def __init__(self, text: str, doing: str) -> None:
        super().__init__(text)
        self.kind, _, self.reason = text.partition(": ")
        self.doing = doing


def on_board(remote: Remote, function: Callable[..., Any], *arguments: object) -> Any:
    """Call a function of `probes` on the board, after a soft reset. It prints what it is about to do, as a line."""
    call = f"{function.__name__}({', '.join(map(ascii, arguments))})"
    output = bytearray()
    remote.soft_reset()
    try:
        code = f"{inspect.getsource(function)}\nimport json\nprint(json.dumps({call}))"
        error = remote.repl.exec_raw(code, SILENCE_S, output.extend)[1]
    except TransportError as silence:
        raise SilentError(
            f"stopped answering at {last_line(output.decode(errors='replace') or call[:20])}"
        ) from silence
    last = last_line(output.removesuffix(b"\x04").decode(errors="replace"))
    if error:
        raise RaisedError(last_line(error.decode(errors="replace")), last)
    return json.loads(last)
