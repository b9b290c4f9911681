// The ECG that the page holds, as review/ecg.py packed it. A part is unpacked when it is first needed.

const MISSING = -32768;

function inflated(base64) {
  const text = atob(base64),
    bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
}

class Ecg {
  #unpacked = new Map();

  constructor(packed, onUnpacked) {
    Object.assign(this, packed, { onUnpacked });
  }

  time(index) {
    return this.start_s + index / this.rate;
  }
  index(time) {
    return (time - this.start_s) * this.rate;
  }

  holds(time) {
    const index = this.index(time);
    return index < this.length && Math.floor(index / this.partLength) in this.parts;
  }

  async #unpack(number) {
    this.#unpacked.set(number, null);
    const [step, base64] = this.parts[number];
    const bytes = new Uint8Array(await inflated(base64).arrayBuffer());
    const counts = new Float32Array(bytes.length / 2);
    for (let i = 0, level = 0; i < counts.length; i++) {
      const code = bytes[i] | (bytes[counts.length + i] << 8);
      level = ((level + ((code >> 1) ^ -(code & 1))) << 16) >> 16;
      counts[i] = level === MISSING ? NaN : level * step;
    }
    this.#unpacked.set(number, counts);
    this.onUnpacked();
  }

  // NaN where there is no sample, or none yet.
  counts(first, end) {
    const counts = new Float32Array(end - first).fill(NaN),
      size = this.partLength;
    for (let number = Math.floor(first / size) - 1; number * size < end + size; number++) {
      if (number in this.parts && !this.#unpacked.has(number)) this.#unpack(number);
      const part = this.#unpacked.get(number),
        from = first - number * size;
      if (part && end > number * size)
        counts.set(part.subarray(Math.max(0, from), end - number * size), Math.max(0, -from));
    }
    return counts;
  }

  // The time of the tip that stands out most from its two sides, within `reach` seconds; `time` if there is none.
  peakNear(time, reach, pace) {
    const side = Math.round((0.04 / pace) * this.rate),
      around = Math.round(reach * this.rate);
    const first = Math.round(this.index(time)) - around - side;
    const x = this.counts(first, first + 2 * (around + side) + 1);
    let best = -1,
      height = 0;
    for (let i = side; i < x.length - side; i++) {
      const own = 2 * x[i] - x[i - side] - x[i + side];
      const isTip = own * (x[i] - x[i - 1]) >= 0 && own * (x[i] - x[i + 1]) > 0;
      if (isTip && Math.abs(own) > height) [best, height] = [i, Math.abs(own)];
    }
    if (best < 0) return time;
    return this.time(first + best + (x[best + 1] - x[best - 1]) / (2 * (2 * x[best] - x[best - 1] - x[best + 1])));
  }
}
