"""The loops that only `as_published` needs."""

from uqrs.kernels.viper import const, micropython, ptr32

UNIT = const(256)  # a skewness or kurtosis of 1
_GAIN_BITS = const(14)
_GAIN_LOW = const(16383)
_OLDEST = const(16384)  # samples; an age stops here


@micropython.viper
def standard_moments(x: ptr32, width: int, n: int, skewness: ptr32, kurtosis: ptr32):
    """Bhatti and Kim's equations 6 and 7, for `n` windows of up to 128 samples. A constant window gives 0."""
    for i in range(n):
        mean = 0
        for k in range(i, i + width):
            mean += int(x[k])
        mean //= width
        bits = 0
        for k in range(i, i + width):
            value = int(x[k]) - mean
            bits |= 0 - value if value < 0 else value
        down = 0
        while bits >> down:
            down += 1
        sum2 = sum3 = sum4 = 0
        for k in range(i, i + width):
            value = (int(x[k]) - mean) << 10 >> down  # the largest has ten bits
            square = value * value + 256 >> 9
            sum2 += square
            sum3 += square * value
            sum4 += square * square
        skewness[i] = 0
        kurtosis[i] = 0
        if sum2:
            variance = (sum2 << 9) // (width - 1)
            spread = 0
            bit = 1024
            while bit:
                if (spread | bit) * (spread | bit) <= variance:
                    spread |= bit
                bit >>= 1
            skewness[i] = sum3 // sum2 * UNIT // spread
            kurtosis[i] = sum4 // sum2 * (width - 1) * UNIT // sum2 - 3 * UNIT


@micropython.viper
def at_steepest(x: ptr32, n: int, out: ptr32, skewness: ptr32):
    """Set out[i] to x[i + 2] where `x` rises most steeply to it and a positive skewness rises too, and else to 0."""
    for i in range(n):
        value = int(x[i + 2])
        rise = value - int(x[i + 1])
        out[i] = 0
        if rise > 0 and rise > int(x[i + 1]) - int(x[i + 0]) and rise >= int(x[i + 3]) - value:
            if int(skewness[i + 2]) > 0 and int(skewness[i + 2]) > int(skewness[i + 1]):
                out[i] = value


@micropython.viper
def since_relevant(sizes: ptr32, n: int, state: ptr32, ages: ptr32, memory_bits: int):
    """Raise each of `ages` to the samples since a size last exceeded the mean of some 2**`memory_bits`."""
    mean = int(state[0])
    age = int(state[1])
    for i in range(n):
        size = int(sizes[i]) << 10
        mean += (size - mean) >> memory_bits
        if size > mean:
            age = 0
        elif age < _OLDEST:
            age += 1
        if age > int(ages[i]):
            ages[i] = age
    state[0] = mean
    state[1] = age


@micropython.viper
def lowpass_of_cubes(x: ptr32, n: int, state: ptr32, gain: int):
    """In place: cube, filter as `loop_iir.first_order` does, and take the cube root.

    A cube can take 57 bits, so `held` counts in units of 8**`down`.
    """
    held = int(state[0])
    down = int(state[1])
    for i in range(n):
        value = int(x[i + 0])
        while down and not (value >> down + 8 | held >> 24):
            down -= 1
            held <<= 3
        while value >> down + 9:
            down += 1
            held >>= 3
        value >>= down
        excess = value * value * value - held
        step = (excess >> _GAIN_BITS) * gain + ((excess & _GAIN_LOW) * gain >> _GAIN_BITS)
        cube = held + step
        held = cube + step
        root = 0
        bit = 256
        while bit:
            value = root | bit
            if value * value * value <= cube:
                root = value
            bit >>= 1
        x[i + 0] = root << down
    state[0] = held
    state[1] = down
