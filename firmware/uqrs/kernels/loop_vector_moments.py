"""Sliding third and fourth cumulants in 32-bit integers, for the stock back end."""

from uqrs.kernels.viper import micropython, ptr32


@micropython.viper
def cumulant_roots(x: ptr32, width: int, n: int, third: ptr32, fourth: ptr32, step: int):
    """`width` is a power of two. Each window is scaled to 14 bits, and each power is scaled back to that."""
    mean = 0  # the shift that divides by `width`
    while width >> mean + 1:
        mean += 1
    for i in range(n):
        bits = 0
        k = i * step
        stop = k + width
        while stop - k:
            value = int(x[k])
            bits |= value ^ value >> 31
            k += 1
        down = 0
        while bits >> down + 6:
            down += 1
        sum2 = sum3 = sum4 = 0
        k -= width
        while stop - k:
            value = int(x[k]) << 8 >> down
            square = value * value >> 13
            sum2 += square
            sum3 += square * value >> 6
            sum4 += square * square >> 6
            k += 1
        size3 = sum3 >> mean  # mean(x**3) / 2**19
        value = sum2 >> mean
        size4 = (sum4 >> mean) - 3 * (value * value >> 6)  # the cumulant / 2**32
        size3 ^= size3 >> 31
        size4 ^= size4 >> 31
        # The roots are found bit by bit, from the top, as far as the result keeps bits.
        root3 = root4 = 0
        bit = 1 << 14
        while bit << down >> 8 and bit >> 1:
            value = root3 | bit
            if not value >> 14 and (((value * value >> 13) * value >> 6) - size3) >> 31:
                root3 = value
            value = root4 | bit
            square = value * value >> 14
            if not square >> 15 and ((square * square >> 4) - size4) >> 31:
                root4 = value
            bit >>= 1
        third[i] = root3 << down >> 8
        fourth[i] = root4 << down >> 8
