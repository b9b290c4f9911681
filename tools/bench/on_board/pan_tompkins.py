"""The speed baseline: Pan and Tompkins (1985) in integers, as one would write it in plain MicroPython."""

from array import array


class Detector:
    def __init__(self, fs: float) -> None:
        self.raw = array("i", [0] * 16)
        self.low = array("i", [0] * 64)
        self.band = array("i", [0] * 8)
        self.squares = array("i", [0] * 64)
        self.window = round(0.15 * fs)
        self.refractory = round(0.2 * fs)
        self.n = self.y1 = self.y2 = self.low_sum = self.total = 0
        self.previous = self.peak = self.signal = self.noise = self.last = 0

    def feed(self, block: "array[int]") -> "list[int]":
        beats = []
        raw, low, band, squares = self.raw, self.low, self.band, self.squares
        n = self.n
        for x in block:
            raw[n & 15] = x
            y = 2 * self.y1 - self.y2 + x - 2 * raw[(n - 6) & 15] + raw[(n - 12) & 15]
            self.y2, self.y1 = self.y1, y
            low[n & 63] = y
            self.low_sum += y - low[(n - 32) & 63]
            band[n & 7] = y = (low[(n - 16) & 63] - (self.low_sum >> 5)) >> 5
            y = (2 * y + band[(n - 1) & 7] - band[(n - 3) & 7] - 2 * band[(n - 4) & 7]) >> 3
            squares[n & 63] = y = y * y
            self.total += y - squares[(n - self.window) & 63]
            y = self.total
            if y > self.previous:
                self.peak = y
            elif self.peak and 2 * y < self.peak:
                if self.peak > self.noise + ((self.signal - self.noise) >> 2) and n - self.last > self.refractory:
                    self.signal += (self.peak - self.signal) >> 3
                    self.last = n
                    beats.append(n - self.window - 23)
                else:
                    self.noise += (self.peak - self.noise) >> 3
                self.peak = 0
            self.previous = y
            n += 1
        self.n = n
        return beats
