"""The bodies of the lines that the monitor sends all the time. See docs/reference/protocol.md.

They are bytes: MicroPython looks each new str up among its interned ones, which takes longer than making it.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.status.schedule import Schedule
    from uqrs.tracker import Beat, Tracker


def _tenths(value: "float | None") -> bytes:
    return b"-" if value is None else b"%.1f" % value


def _index(at: "int | None") -> bytes:
    return b"-" if at is None else b"%d" % at


def beat(beat: "Beat") -> bytes:
    waves = b""
    if beat.waves:
        waves = b" waves=%s r=%s" % (b",".join(map(_index, beat.waves)), _index(beat.r_wave))
    rr = _tenths(beat.rr_ms)
    return b"beat n=%d rr=%s bpm=%s q=%d%s fine=%d" % (
        beat.index,
        rr,
        _tenths(beat.bpm),
        beat.quality,
        waves,
        beat.fine,
    )


def status(tracker: "Tracker", schedule: "Schedule", quality: int, lost: int, late: int) -> bytes:
    return b"status n=%d state=%s bpm=%s q=%d lost=%d late=%d cause=%s breaths=%s" % (
        tracker.count,
        schedule.state.encode(),
        _tenths(tracker.rhythm.bpm),
        quality,
        lost,
        late,
        (schedule.status.cause or "-").encode(),
        _tenths(tracker.breaths),
    )
