"""An SSD1306 display, which turns what it is sent over I2C into pictures."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

ADDRESSES = (0x3C, 0x3D)

Pixels = NDArray[np.bool_]  # by row and column, from the top left

_COLUMNS, _PAGES = 128, 8  # a page is eight rows
_ONE_BYTE_FOLLOWS, _IS_DATA = 0x80, 0x40  # bits of a control byte
_HORIZONTAL, _VERTICAL, _BY_PAGE = range(3)
_ADDRESSING, _COLUMN_RANGE, _PAGE_RANGE, _MULTIPLEX = 0x20, 0x21, 0x22, 0xA8
_START_LINE, _PAGE_START = 0x40, 0xB0
# Pairs of commands that switch something off and on, by the first one's code.
_COLUMNS_REMAPPED, _ALL_LIT, _INVERTED, _DISPLAY_ON = 0xA0, 0xA4, 0xA6, 0xAE
_ROWS_REMAPPED = (0xC0, 0xC8)
_ARGUMENTS = dict.fromkeys((_ADDRESSING, _MULTIPLEX, 0x81, 0x8D, 0xAD, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB), 1)
_ARGUMENTS |= {_COLUMN_RANGE: 2, _PAGE_RANGE: 2, 0xA3: 2, 0x26: 6, 0x27: 6, 0x29: 5, 0x2A: 5}


class Ssd1306:
    """Contrast, scrolling and the display's offset are not shown."""

    def __init__(self) -> None:
        self._memory = np.zeros((_PAGES, _COLUMNS), np.uint8)
        self._command: list[int] = []  # whose arguments are still to come
        self._mode, self._height, self._start_line = _BY_PAGE, 8 * _PAGES, 0
        self._columns, self._pages = range(_COLUMNS), range(_PAGES)
        self._column = self._page = 0
        self._switches = dict.fromkeys((_COLUMNS_REMAPPED, _ALL_LIT, _INVERTED, _DISPLAY_ON, _ROWS_REMAPPED[0]), False)

    def pixels(self) -> Pixels:
        """Return what it shows. The usual module is mounted so that it is upright with rows and columns remapped."""
        on = self._switches
        rows = np.unpackbits(self._memory, axis=0, bitorder="little").astype(bool)
        lit = np.roll(rows, -self._start_line, axis=0)[: self._height]
        lit = lit[:: 1 if on[_ROWS_REMAPPED[0]] else -1, :: 1 if on[_COLUMNS_REMAPPED] else -1]
        return np.asarray(((lit ^ on[_INVERTED]) | on[_ALL_LIT]) & on[_DISPLAY_ON])

    def take(self, transfer: bytes) -> bool:
        """Return whether the transfer completes a picture, or changes how the picture is shown."""
        before = dict(self._switches)
        completes = False
        for is_data, byte in _bytes_of(transfer):
            if is_data:
                completes |= self._store(byte)
            else:
                self._gather(byte)
        return before != self._switches if not completes and self._memory.any() else completes

    def _store(self, byte: int) -> bool:
        """Return whether the byte is the last of the window, or without one, of the last page."""
        self._memory[self._page, self._column] = byte
        last_column, last_page = self._column >= self._columns[-1], self._page >= self._pages[-1]
        if self._mode == _BY_PAGE:
            self._column = (self._column + 1) % _COLUMNS
            return self._page == (self._height - 1) // 8 and not self._column
        if self._mode == _HORIZONTAL or last_page:
            self._column = self._columns[0] if last_column else self._column + 1
        if self._mode == _VERTICAL or last_column:
            self._page = self._pages[0] if last_page else self._page + 1
        return last_column and last_page

    def _gather(self, byte: int) -> None:
        self._command.append(byte)
        if len(self._command) > _ARGUMENTS.get(self._command[0], 0):
            self._obey(*self._command)
            self._command = []

    def _obey(self, code: int, *arguments: int) -> None:
        if code & ~1 in self._switches and code != _ROWS_REMAPPED[0] + 1:
            self._switches[code & ~1] = bool(code & 1)
        elif code == _ROWS_REMAPPED[1]:
            self._switches[_ROWS_REMAPPED[0]] = True
        elif code == _ADDRESSING:
            self._mode = min(arguments[0] & 3, _BY_PAGE)
        elif code == _COLUMN_RANGE:
            self._columns = _window(arguments, _COLUMNS)
            self._column = self._columns[0]
        elif code == _PAGE_RANGE:
            self._pages = _window(arguments, _PAGES)
            self._page = self._pages[0]
        elif code == _MULTIPLEX:
            self._height = arguments[0] % (8 * _PAGES) + 1
        elif code < 0x10:  # the low half of the column, for addressing by page
            self._column = self._column & 0xF0 | code
        elif code < 0x18:  # its high half
            self._column = self._column & 0x0F | (code & 7) << 4
        elif _START_LINE <= code < _START_LINE + 8 * _PAGES:
            self._start_line = code - _START_LINE
        elif _PAGE_START <= code < _PAGE_START + _PAGES:
            self._page = code - _PAGE_START


def _window(ends: tuple[int, ...], size: int) -> range:
    first, last = (end % size for end in ends)
    return range(first, max(first, last) + 1)


def _bytes_of(transfer: bytes) -> Iterator[tuple[bool, int]]:
    """Yield each byte, with whether it is data. A control byte governs the next one, or all the rest."""
    while len(transfer) > 1:
        end = 2 if transfer[0] & _ONE_BYTE_FOLLOWS else len(transfer)
        yield from ((bool(transfer[0] & _IS_DATA), byte) for byte in transfer[1:end])
        transfer = transfer[end:]
