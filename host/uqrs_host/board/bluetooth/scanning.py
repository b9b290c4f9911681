"""Scans for the one heart-rate sensor that the user means."""

import asyncio
import time
from typing import TYPE_CHECKING

from uqrs_host.board.transport import DisconnectedError
from uqrs_host.errors import UserError

if TYPE_CHECKING:
    from bleak.backends.device import BLEDevice
    from bleak.backends.scanner import AdvertisementData

HEART_RATE_SERVICE = "0000180d-0000-1000-8000-00805f9b34fb"
SCAN_S = 10.0
_SETTLE_S = 2.0  # straps advertise about once a second; the first to be heard may be someone else's


def title(device: "BLEDevice") -> str:
    """Names come from strangers, and must not carry control characters to the terminal."""
    name = "".join(filter(str.isprintable, device.name or "")).strip()
    return f"{name} ({device.address})" if name else device.address


def _matching(wanted: str, seen: "list[tuple[BLEDevice, AdvertisementData]]") -> "list[BLEDevice]":
    """By address or whole name, or else the heart-rate sensors whose name holds `wanted`."""
    wanted = wanted.casefold()
    whole, partly = [], []
    for device, advertised in seen:
        name = (advertised.local_name or device.name or "").casefold()
        if wanted and wanted in (name, device.address.casefold()):
            whole.append(device)
        elif wanted in name and HEART_RATE_SERVICE in advertised.service_uuids:
            partly.append(device)
    return whole or partly


async def find(wanted: str, patience_s: float) -> "BLEDevice":
    """`wanted` is an address, a name or a part of one, or empty for the only sensor in range."""
    from bleak import BleakScanner

    async with BleakScanner() as scanner:
        started = time.monotonic()
        while True:
            await asyncio.sleep(0.05)
            seen = list(scanner.discovered_devices_and_advertisement_data.values())
            found, waited_s = _matching(wanted, seen), time.monotonic() - started
            by_address = any(device.address.casefold() == wanted.casefold() for device in found)
            if by_address or waited_s > (_SETTLE_S if found else patience_s):
                break
    if len(found) == 1:
        return found[0]
    in_range = ", ".join(sorted(map(title, found or _matching("", seen))))
    if found:
        raise UserError(f"several heart-rate sensors are in range; give --ble a name or an address: {in_range}")
    raise DisconnectedError(
        f"found no {repr(wanted) if wanted else 'heart-rate sensor'} over Bluetooth"
        + f" (in range: {in_range})" * bool(in_range)
        + "; a sensor hides while it is connected to an app or to this computer's settings, and a strap until worn"
    )
