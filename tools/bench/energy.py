"""Estimates the current from what an emulated board's clocks, flash and LED do, and from published measurements.

    python -m tools bench energy [CASE...] [--seconds 120] [--detail]

A case is a name from the table that this prints. Each runs unplugged after a few seconds on USB, and records beats.
"""

import argparse
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tools.support.databases import print_table
from tools.support.worn_pico import LED, Worn
from uqrs_host.cache import find_data
from uqrs_host.files.annotations import read_labels
from uqrs_host.files.recordings import open_recording
from uqrs_host.install import drain
from uqrs_host.runtimes import images, pico_adc
from uqrs_host.runtimes.pico_probe import Timeline

# Milliamps at 5 V, as a Pico's were measured. docs/guides/battery.md gives the sources.
WAITING_MA = {18: 7.7, 125: 15.2}  # by MHz, with every block's clock on
BUSY_MA_PER_MHZ = (18 - 15.2) / 125
LIGHT_SLEEP_MA = {False: 1.35, True: 3.7}  # by whether USB's PLL runs
# These flow at 3.3 V. A loss in the Pico's converter would make the savings larger, and is left out.
AT_5_V = 3.3 / 5
BLOCK_UA_PER_MHZ = {"I2C0": 3.9, "I2C1": 3.8, "PIO0": 12.3, "PIO1": 12.5, "PWM": 5.0}
BLOCK_UA_PER_MHZ |= {"SPI0": 1.7, "SPI1": 1.8, "UART0": 3.5, "UART1": 3.7}
USB_MA = 1.3
LED_MA, FLASH_MA = 3, 25  # assumed: 470 ohms, and a NOR flash that erases or programs

SETTLED_S = 15
CASES: dict[str, dict[str, Any]] = {
    "ad8232": {},
    "ad8232-low": {"power": "low"},
    "ad8232-low-signal": {"power": "low", "record": "signal", "labels": True, "battery_pin": 29},
    "max30003": {"frontend": "max30003"},
    "max30003-low": {"frontend": "max30003", "power": "low"},
}


def _waiting_ma(state: dict[str, Any]) -> float:
    (low, low_ma), (high, high_ma) = WAITING_MA.items()
    saved = sum(BLOCK_UA_PER_MHZ.get(block, 0) for block in state["gated"]) * state["mhz"] / 1000
    saved += USB_MA * ("USB" in state["gated"])
    return float(low_ma + (high_ma - low_ma) * (state["mhz"] - low) / (high - low) - AT_5_V * saved)


def milliamps(timeline: Timeline, start_s: float, stop_s: float) -> dict[str, float]:
    """A Pico's mean current in that time, by what draws it."""
    charge: dict[str, float] = defaultdict(float)
    for state, seconds, awake_s in timeline.clocks(start_s, stop_s):
        if state["lightSleep"]:
            charge["light sleep"] += (seconds - awake_s) * LIGHT_SLEEP_MA[state["usbPll"]]
        else:
            charge["waiting"] += (seconds - awake_s) * _waiting_ma(state)
        charge["awake"] += awake_s * (_waiting_ma(state) + BUSY_MA_PER_MHZ * state["mhz"])
    lit, dark = (np.clip(timeline.changes(LED, level), start_s, stop_s) for level in (1, 0))
    charge["LED"] = AT_5_V * LED_MA * sum(dark[dark >= at].min(initial=stop_s) - at for at in lit)
    charge["flash"] = AT_5_V * FLASH_MA * timeline.flash_s(start_s, stop_s)
    return {use: amount / (stop_s - start_s) for use, amount in charge.items()}


def delays_ms(timeline: Timeline, true_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """From an R peak to each flash of the LED, which comes as the beat is reported."""
    flashes = np.array(timeline.changes(LED, 1)) - timeline.first_conversion_s
    return np.array([1000 * (at - true_s[true_s < at - 0.2][-1]) for at in flashes if at > SETTLED_S])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--record", default="mitdb/100")
    parser.add_argument("--seconds", type=int, default=120, help=f"to measure, after the first {SETTLED_S}")
    parser.add_argument("--image", type=Path, help="the figures are a Pico's, so a Pico 2 gets no estimate")
    parser.add_argument("--detail", action="store_true", help="also say what draws the current")
    args = parser.parse_args()
    if (path := find_data(args.record)) is None:
        raise SystemExit(f"{args.record} is missing; run `uqrs download {args.record.split('/')[0]}`")
    recording, stop_s = open_recording(path), SETTLED_S + args.seconds
    adc, true_s = (pico_adc.pin_codes(recording), recording.rate), read_labels(path).beats / recording.rate
    is_pico = not args.image or images.read(args.image).chip.runtime == "pico"

    def row(case: str) -> list[object]:
        with Worn(args.image, CASES[case]) as board:
            timeline, held = board.run(adc, stop_s), board.recordings()
        if not held:
            raise SystemExit(f"the board wrote no recording in {stop_s} s; give more --seconds")
        uses, delays = milliamps(timeline, SETTLED_S, stop_s), delays_ms(timeline, true_s)
        total = sum(uses.values())
        estimates = [total, *(hours / 24 for hours in drain.hours("pico", total))] if is_pico else [None] * 3
        detail = ", ".join(f"{use} {ma:.2f}" for use, ma in uses.items()) * args.detail
        lost = sum(hole.end - hole.first for hole in held[0].holes())
        awake = 100 * timeline.awake_share(SETTLED_S, stop_s)
        return [f"`{case}`", *estimates, awake, f"{np.median(delays):.0f}/{delays.max():.0f}", lost, detail]

    header = ["Case", "mA", "Days on 500 mAh", "On three AA", "Awake, %", "Delay, median/longest, ms", "Lost", ""]
    print_table(header, map(row, args.cases))


if __name__ == "__main__":
    main()
