"""The steps between the network's layers. They work on its array of cells, in which 512 stands for 1.

`tanh` is a table of that function from 0 to 4, in steps of 1/64.
"""

from uqrs.kernels.viper import const, micropython, ptr16, ptr32

TANH_STEPS = const(256)


@micropython.viper
def copy(cells: ptr32, source: int, target: int, count: int):
    """Copy an even number of cells. Where the two ranges overlap, the target must be the lower."""
    stop = source + count
    while stop - source:
        cells[target + 0] = int(cells[source + 0])
        cells[target + 1] = int(cells[source + 1])
        source += 2
        target += 2


@micropython.viper
def rectify(cells: ptr32, first: int, width: int, extras: int):
    """Replace four rows of `width` cells by their sizes, and end each row with one of the cells from `extras` on."""
    for k in range(first, first + 4 * width):
        value = int(cells[k])
        cells[k] = value * (value >> 31 | 1)
    for k in range(extras, extras + 4):
        first += width
        cells[first - 1] = int(cells[k])


@micropython.viper
def squash(cells: ptr32, source: int, target: int, count: int, tanh: ptr16):
    """Write 1 + tanh of `count` cells. That is the chance in 1/1024, if a cell holds half the log odds."""
    for k in range(source, source + count):
        value = int(cells[k]) + 4 >> 3
        sign = value >> 31 | 1
        value *= sign
        cells[target + 0] = 512 + sign * int(tanh[value if value < TANH_STEPS else TANH_STEPS - 1] & 1023)
        target += 1


@micropython.viper
def update(cells: ptr32, state: int, gates: int, count: int):
    """Move a GRU's state towards its candidates. The squashed candidates follow the squashed update gates."""
    for k in range(state, state + count):
        value = int(cells[k])
        change = int(cells[gates + count]) - 512 - value
        cells[k] = value + (change * int(cells[gates + 0]) + 512 >> 10)
        gates += 1
