"""Fully connected layers in integers. This is the reference for `loop_network_native` and the `network_*` modules.

`net` is a chain of layers. Each starts with four bytes: its number of inputs (a multiple of 8), its number of outputs,
1 if negative outputs become 0, and 1 if it is the last. Then comes a row for each output: a bias (three bytes, low
first, plus 2**23), a right shift, and a byte for each weight, plus 128. All outputs are clipped to +-8191.
"""

from uqrs.kernels.viper import micropython, ptr8, ptr32


@micropython.viper
def run(net: ptr8, cells: ptr32, first: int, out: int) -> int:
    """Read the cells from `first` on, and write each layer's outputs from `out` on. Return where the last start."""
    at = 0
    while True:
        inputs = net[at + 0] & 255
        outputs = net[at + 1] & 255
        lowest = 0 if net[at + 2] else -8191
        last = net[at + 3] & 255
        at += 4
        for k in range(out, out + outputs):
            total = ((net[at + 0] & 255) | (net[at + 1] & 255) << 8 | (net[at + 2] & 255) << 16) - (1 << 23)
            for i in range(inputs):
                total += ((net[at + 4 + i] & 255) - 128) * int(cells[first + i])
            total >>= net[at + 3] & 255
            cells[k] = lowest if total < lowest else (total if total < 8191 else 8191)
            at += 4 + inputs
        if last:
            return out
        first = out
        out += outputs
