"""How long a battery lasts, by the estimates in docs/guides/battery.md."""

from typing import Any

CELL_MAH, CELL_V = 500, 3.7
AA_MAH, THREE_AA_V = 2500, 3.6  # alkaline, on average over their life

# With Bluetooth on. Those of the ESP32s were measured at 80 MHz. The S3 and C6 are taken to be like the C3.
_RADIO_MA = {"pico-w": 35, "pico2-w": 35, "esp32": 31, "esp32-s3": 77, "esp32-c3": 77, "esp32-c6": 77}


def hours(board: str, milliamps: float) -> tuple[float, float]:
    """On the cell, and on three AA cells. A Pico's converter draws the same power as at 5 V, and an ESP32's current."""
    is_pico = board.startswith("pico")
    cell, aa = (mah * (v / 5 if is_pico else 1) / milliamps for mah, v in ((CELL_MAH, CELL_V), (AA_MAH, THREE_AA_V)))
    return cell, aa


def warning(board: str, profile: dict[str, Any]) -> str | None:
    """Of settings with which a small cell does not last a day."""
    if not profile["ble"] or board not in _RADIO_MA:
        return None
    milliamps = _RADIO_MA[board]
    lasts = hours(board, milliamps)[0]
    return (
        f"with Bluetooth on, this board draws about {milliamps} mA, which empties a {CELL_MAH} mAh cell in about "
        f"{lasts:.0f} hours; on a battery, use --set ble=false --set power=low, or see docs/guides/battery.md"
    )
