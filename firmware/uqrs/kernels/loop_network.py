"""A small network of fully connected layers, in integers. `loop_network_native` is the same, tuned for viper.

`net` is a run of layers. Each starts with five bytes: its first input in `x`, its number of inputs (a multiple of 8),
its first output in `x`, its number of outputs, and 1 if those are the verdict, which ends the run. Then comes a row for
each output: a bias (three bytes, low first, plus 2**23), a right shift, and a byte for each weight, plus 128.

A verdict counts in 64ths. The negative outputs of any other layer become 0.
"""

from uqrs.kernels.viper import micropython, ptr8, ptr32


@micropython.viper
def run(net: ptr8, x: ptr32) -> int:
    """Returns where in `x` the verdict's outputs start. All outputs stay within +-8191."""
    at = 0
    while True:
        first = net[at + 0] & 255
        n = net[at + 1] & 255
        out = net[at + 2] & 255
        outputs = net[at + 3] & 255
        lowest = -8191 if net[at + 4] else 0
        at += 5
        for k in range(outputs):
            acc = ((net[at + 0] & 255) | (net[at + 1] & 255) << 8 | (net[at + 2] & 255) << 16) - (1 << 23)
            for i in range(n):
                acc += ((net[at + 4 + i] & 255) - 128) * int(x[first + i])
            acc >>= net[at + 3] & 255
            x[out + k] = lowest if acc < lowest else (acc if acc < 8191 else 8191)
            at += 4 + n
        if lowest:
            return int(out)
