"""What a board's session and a strap's have in common: they outlast their connections."""

import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Generator, Iterator

from uqrs_host.board.transport import DisconnectedError
from uqrs_host.errors import UserError
from uqrs_host.live.events import Event, Mark, Notice

_RETRY_S = 0.5


class Reconnecting(ABC):
    def __init__(self, reconnect: bool) -> None:
        self._reconnect = reconnect
        self.fs = 0.0  # until the first connection
        self.bad_lines = 0
        self._marks_asked: deque[float] = deque()  # when each was

    def mark(self) -> None:
        """Mark the present sample. Any thread may call this."""
        self._marks_asked.append(time.monotonic())

    @abstractmethod
    def _sample_at(self, moment: float) -> int:
        """Return the index for a reading of `time.monotonic`."""

    def _marks_by_our_clock(self) -> Iterator[Mark]:
        while self._marks_asked:
            yield Mark(self._sample_at(self._marks_asked.popleft()))

    @abstractmethod
    def _one_connection(self) -> Generator[Event | None, None, None]:
        """Connect, and tell what comes until a UserError ends it."""

    def events(self) -> Generator[Event | None, None, None]:
        """Endless. None comes whenever there is nothing to tell, so that the caller can stop or redraw."""
        last_complaint = ""
        while True:
            connection = self._one_connection()
            try:
                yield next(connection)
                last_complaint = ""
                yield from connection
            except UserError as error:
                if not self.fs or not self._reconnect:
                    raise
                if not last_complaint or (str(error) != last_complaint and not isinstance(error, DisconnectedError)):
                    yield Notice(f"{error}; waiting for it", disconnected=True)
                last_complaint = str(error)
            finally:
                connection.close()
            yield from self._marks_by_our_clock()
            yield None
            time.sleep(_RETRY_S)
