"""What the monitor and its parts may ask of a front end."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    Listener = Callable[[array[int], int], None]  # gets a block, and the number of samples in it

# The longest waits between two reads. None is a multiple of a mains period, so that the readings of a lead-off pin that
# toggles with the mains fall on both of its levels.
FREE_MS = 387  # what waits in the ring is lost in a power cut, and leaves less room for a slow pass
TIMER_MS = 73  # a Ctrl-C that lands in a timer's callback waits for the next read
UNSURE_MS = 13  # a lead may be coming off, or on


class Source:
    """An `interfaces.FrontEnd` with all that the monitor and its parts may ask beyond that, and the default of each."""

    fs: float
    limits = (-32768, 32767)
    leads_off = False
    late = skipped = 0
    wait_ms = 20  # the next `read` should come within this
    holds_back = False  # samples wait, but `read` keeps them until it is known whether the leads are on
    runs_free = False  # sampling runs no code, so the core's clock may be slowed between reads
    can_rest = False  # the chip has a queue, so the board may sleep in `rest`
    recovers = False  # it goes on by itself after any loss, so a long gap is no cause to begin a new stream
    failure: "Exception | None" = None  # the cause of a gap, until the monitor has told of it

    def start(self) -> None:
        pass

    def read(self, block: "array[int]") -> int:
        raise NotImplementedError

    def stop(self) -> None:
        pass

    def taken(self) -> int:
        """Return how many samples `read` has given up or skipped, even in calls that an exception cut short."""
        raise NotImplementedError

    def tap(self, listener: "Listener") -> bool:
        """Until `stop`, give the samples to `listener` as they come, perhaps in an interrupt. False if it cannot."""
        return False

    def lend_adc(self, pin: int) -> "int | None":
        """Read another pin as `read_u16` does, if this holds the board's converter."""
        return None

    def rest(self, ms: int, sleep: "Callable[[int], None]") -> None:
        """Wait for so long by calls of `sleep`, which stop all timers, and empty the chip's queue between them."""

    def rise(self) -> None:
        """Go back to the usual pace after the last `rest`."""


def is_own(frontend: object) -> bool:
    """Tell whether this names a user's front end: a file, or own-NAME, as an installed file or an object is called."""
    return isinstance(frontend, str) and (frontend.startswith("own-") or frontend.endswith(".py"))
