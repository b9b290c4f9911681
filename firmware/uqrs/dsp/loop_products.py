"""Hadj Slimane and Nait-Ali's nonlinear transform of the modes, and its integration."""

from uqrs.kernels.viper import micropython, ptr32


@micropython.viper
def largest(x: ptr32, n: int) -> int:
    """The largest size."""
    found = 0
    while n:
        n -= 1
        value = int(x[n + 0])
        sign = value >> 31
        value = (value ^ sign) - sign
        if (found - value) >> 31:
            found = value
    return found


@micropython.viper
def triple_products(x: ptr32, n: int, down: int):
    """In place: |x[i-1] x[i] x[i+1]| / 256 where the three have one sign, else 0. `x << 4 >> down` must fit 10 bits."""
    c = 0
    while n:
        n -= 1
        a = int(x[n - 1]) if n else 0
        b = int(x[n + 0])
        product = 0
        if not ((a ^ b) | (b ^ c)) >> 31:
            up = 16 * (b >> 31 | 1)
            product = (a * up >> down) * (b * up >> down) * (c * up >> down) >> 8
        x[n + 0] = product
        c = b


@micropython.viper
def integrated_root(out: ptr32, products: ptr32, n: int, half: int, down: int):
    """The cube root of the mean product over 2 * `half` + 1 samples (at most 101), at half the signal's scale."""
    width = 2 * half + 1
    acc = 0
    for i in range(n):
        acc += int(products[i])
        if i >= width:
            acc -= int(products[i - width])
        if i >= half:
            mean = acc // width << 5
            root = 0
            bit = 512
            while bit:
                trial = root | bit
                if not (mean - trial * trial * trial) >> 31:
                    root = trial
                bit >>= 1
            out[i - half] = root << down >> 4
