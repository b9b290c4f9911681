"""`loop_network` with moving pointers, which only MicroPython's emitter has: six times as fast on a Pico."""

from uqrs.kernels.viper import micropython, ptr8, ptr32


@micropython.viper
def run(w: ptr8, x: ptr32) -> int:
    values = x  # `w` and `x` live in registers, where constant indices cost nothing
    while True:
        layer = w
        w = ptr8(int(w) + 5)
        first = int(values) + 4 * layer[0]
        stop = first + 4 * layer[1]
        x = ptr32(first)
        acc = 1 << 16
        while int(x) - stop:
            acc = int(x[0]) + int(x[1]) + int(x[2]) + int(x[3]) + acc
            x = ptr32(int(x) + 16)
        excess = acc << 7  # what the offsets of the bias and the weights add
        out = layer[2]
        for k in range(out, out + layer[3]):
            acc = (w[0] | w[1] << 8 | w[2] << 16) - excess
            shift = w[3]
            w = ptr8(int(w) + 4)
            x = ptr32(first)
            while int(x) - stop:
                # A sum that ends in `acc` spills less to the stack than one that starts with it.
                acc = w[0] * int(x[0]) + w[1] * int(x[1]) + w[2] * int(x[2]) + w[3] * int(x[3]) + acc
                acc = w[4] * int(x[4]) + w[5] * int(x[5]) + w[6] * int(x[6]) + w[7] * int(x[7]) + acc
                w = ptr8(int(w) + 8)
                x = ptr32(int(x) + 32)
            acc >>= shift
            if acc < 0:
                acc = (acc if acc > -8191 else -8191) if layer[4] else 0
            values[k] = 8191 if acc > 8191 else acc
        if layer[4]:
            return out
