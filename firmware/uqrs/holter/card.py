"""An SD card that may come and go, through micropython-lib's driver.

That driver is Python, so timers go on during a write. An ESP32's own `machine.SDCard` would hold them up.
"""

import vfs
from machine import SPI, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Profile

ROOT = "/sd"
_BAUDRATE = 8000000  # a fresh card's free space is found by reading its whole allocation table
_ENODEV = 19
_sound = False  # whether the card that is mounted has worked ever since


def mount(profile: "Profile") -> None:
    """Unless it is mounted already. Raises OSError with the reason."""
    global _sound
    if _sound:
        return
    try:
        from sdcard import SDCard
    except ImportError:
        raise OSError("the card's driver is missing; run `mpremote mip install sdcard`")
    try:
        vfs.umount(ROOT)
    except OSError:
        pass  # it never was mounted
    try:
        sck, mosi, miso, cs = (Pin(profile["card_%s_pin" % name]) for name in ("sck", "mosi", "miso", "cs"))
        spi = SPI(profile["card_spi_id"], sck=sck, mosi=mosi, miso=miso)
    except ValueError as error:
        raise OSError("card_spi_id and the card's pins do not fit this board: %s" % error)
    miso.init(pull=Pin.PULL_UP)  # or the driver could wait for ever for a card that was pulled out
    card = SDCard(spi, cs, _BAUDRATE)
    try:
        vfs.mount(vfs.VfsFat(card), ROOT)
    except OSError as error:
        if error.errno != _ENODEV:
            raise
        raise OSError("the card has no FAT file system; format one of at most 32 GB as FAT32, since exFAT is not read")
    _sound = True


def give_up() -> None:
    """After a fault. A card that was pulled out and put back must be set up again."""
    global _sound
    _sound = False
