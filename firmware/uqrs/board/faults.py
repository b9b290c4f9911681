"""What the host is told when the monitor cannot run. Imported only then."""

from uqrs import tracebacks
from uqrs.imports import MissingFeatureError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.link import Link

_TRACEBACK_LINES = 12  # the last ones; more would not fit the link's queue


def _traceback(error: Exception) -> str:
    if type(error).__name__ in ("DetectorError", "FrontEndError"):  # these hold the traceback of the user's file
        return str(error)
    return tracebacks.text(error)


def tell(link: "Link", error: Exception) -> None:
    if type(error) is MemoryError:
        link.error("memory", "out of memory; choose a smaller detector or a lower rate, or turn some settings off")
    elif isinstance(error, MemoryError):
        link.error("memory", str(error))
    elif isinstance(error, ValueError):
        link.error("profile", str(error))
    elif isinstance(error, OSError):
        link.error("hardware", str(error))
    elif type(error) in (MissingFeatureError, RuntimeError):  # the latter from `imports.load`
        link.error("install", str(error))
    else:
        lines = _traceback(error).strip().split("\n")[-_TRACEBACK_LINES:]
        while lines:
            line = lines.pop(0)
            link.error("fault left=%d" % len(lines), line)
            link.pump()
