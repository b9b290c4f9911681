"""`loop_network` with moving pointers, which only MicroPython's emitter has: six times as fast on a Pico."""

from uqrs.kernels.viper import micropython, ptr8, ptr32


@micropython.viper
def run(w: ptr8, x: ptr32, first: int, out: int) -> int:
    cells = x  # `w` and `x` live in registers, where constant indices cost nothing
    while True:
        layer = w
        w = ptr8(int(w) + 4)
        start = int(cells) + 4 * first
        stop = start + 4 * layer[0]
        x = ptr32(start)
        total = 1 << 16
        while int(x) - stop:
            total = int(x[0]) + int(x[1]) + int(x[2]) + int(x[3]) + total
            x = ptr32(int(x) + 16)
        excess = total << 7  # what the offsets of the bias and the weights add
        for k in range(out, out + layer[1]):
            total = (w[0] | w[1] << 8 | w[2] << 16) - excess
            shift = w[3]
            w = ptr8(int(w) + 4)
            x = ptr32(start)
            while int(x) - stop:
                # A sum that ends in `total` spills less to the stack than one that starts with it.
                total = w[0] * int(x[0]) + w[1] * int(x[1]) + w[2] * int(x[2]) + w[3] * int(x[3]) + total
                total = w[4] * int(x[4]) + w[5] * int(x[5]) + w[6] * int(x[6]) + w[7] * int(x[7]) + total
                w = ptr8(int(w) + 8)
                x = ptr32(int(x) + 32)
            total >>= shift
            if total < 0:
                total = 0 if layer[2] else (total if total > -8191 else -8191)
            cells[k] = 8191 if total > 8191 else total
        if layer[3]:
            return out
        first = out
        out += layer[1]
