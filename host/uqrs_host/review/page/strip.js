// Draws a stretch of the recording: the ECG with its beats, and their intervals below.

const STEPS_S = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300];
const LABELS_PX = 22,
  AXIS_PX = 20,
  INTERVALS_PX = 70,
  GRIP_PX = 11; // from the middle of the chosen beat's grip, which lies among the labels, to its edge
const LABEL_COLOURS = { S: "poor", V: "pause", Q: "gap" };

// `clock` is null, or has the `second` of the day at which the recording began, and the names of its `days`.
function clockText(time, clock, digits = 0, withDay = true) {
  const scale = 10 ** digits,
    at = Math.round((time + (clock?.second ?? 0)) * scale) / scale;
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  const hours = clock ? two((at / 3600) % 24) : Math.floor(at / 3600),
    day = withDay && clock?.days[Math.floor(at / 86400)];
  const seconds = (at % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  return `${day ? `${day} ` : ""}${hours}:${two((at / 60) % 60)}:${seconds}`;
}

class Strip {
  start = 0;
  length = 10;
  cursor = 0;
  spanFrom = null; // where a span to exclude has been begun
  dragged = null; // where the chosen beat is being dragged to

  constructor(canvas, { beats, ecg, poor, events, clock, poorBelow }) {
    Object.assign(this, { canvas, beats, ecg, poor, events, clock, poorBelow, pen: canvas.getContext("2d") });
    const style = getComputedStyle(canvas),
      names = ["ink", "quiet", "line", "paper", "beat", "pause", "poor", "gap", "excluded", "event"];
    this.colours = Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)]));
  }

  get stop() {
    return this.start + this.length;
  }
  get secondsAPixel() {
    return this.length / this.canvas.clientWidth;
  }
  get chosen() {
    return this.beats.nearest(this.cursor, 1e-6);
  }

  x(time) {
    return ((time - this.start) / this.length) * this.width;
  }
  timeAt(clientX) {
    return (
      this.start + (clientX - this.canvas.getBoundingClientRect().left - this.canvas.clientLeft) * this.secondsAPixel
    );
  }

  isOnGrip({ clientX, clientY, pointerType }) {
    const reach = GRIP_PX * (pointerType === "touch" ? 2 : 1),
      across = Math.abs(this.timeAt(clientX) - this.cursor) / this.secondsAPixel;
    return this.chosen >= 0 && across <= 1.5 * reach && clientY - this.canvas.getBoundingClientRect().top <= 2 * reach;
  }

  #grip() {
    const x = this.x(this.dragged ?? this.cursor),
      { pen } = this;
    Object.assign(pen, { fillStyle: this.colours.beat, textAlign: "center" }).beginPath();
    pen.roundRect(x - 1.5 * GRIP_PX, 2, 3 * GRIP_PX, 2 * GRIP_PX - 5, 5);
    pen.fill();
    pen.fillStyle = this.colours.paper;
    pen.fillText(`‹ ${this.beats.list[this.chosen].label || " "} ›`, x, 15);
  }

  #text(text, x, y, colour = "quiet", align = "center") {
    Object.assign(this.pen, {
      fillStyle: this.colours[colour],
      textAlign: align,
      strokeStyle: this.colours.paper,
      lineWidth: 3,
    });
    this.pen.strokeText(text, x, y);
    this.pen.fillText(text, x, y);
  }

  #stroke(colour, width, trace) {
    Object.assign(this.pen, { strokeStyle: this.colours[colour], lineWidth: width }).beginPath();
    trace(this.pen);
    this.pen.stroke();
  }

  #upright(time, colour, width = 1, top = 0, bottom = this.height - AXIS_PX) {
    Object.assign(this.pen, { fillStyle: this.colours[colour] }).fillRect(
      this.x(time) - width / 2,
      top,
      width,
      bottom - top,
    );
  }

  #dot(x, y, radius, colour, hollow, square = false) {
    this.#stroke(colour, 1.5, (pen) => {
      if (square) pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
      else pen.arc(x, y, radius, 0, 2 * Math.PI);
      Object.assign(pen, { fillStyle: this.colours[hollow ? "paper" : colour] }).fill();
    });
  }

  #shade(spans, colour) {
    Object.assign(this.pen, { fillStyle: this.colours[colour], globalAlpha: 0.16 });
    for (const [from, to] of spansBetween(spans, this.start, this.stop)) {
      const left = Math.max(0, this.x(from));
      this.pen.fillRect(left, 0, Math.max(1, Math.min(this.width, this.x(to)) - left), this.height - AXIS_PX);
    }
    this.pen.globalAlpha = 1;
  }

  // A line at each onset, and a bar for each length. A name that would cover the one before goes a line lower.
  #events() {
    const ends = [0, 0, 0];
    for (const [name, onset, duration] of this.events) {
      if (onset > this.stop || onset + duration < this.start) continue;
      const left = Math.max(0, this.x(onset)),
        line = ends.findIndex((end) => end <= left),
        width = this.pen.measureText(name).width + 8;
      this.#upright(onset, "event", 2);
      this.pen.fillRect(left, 0, Math.min(this.width, this.x(onset + duration)) - left, 3);
      if (line < 0) continue;
      this.#text(name, Math.max(0, Math.min(left, this.width - width)) + 5, LABELS_PX + 10 + 14 * line, "event", "left");
      ends[line] = left + width;
    }
  }

  #axis() {
    const step = STEPS_S.find((step) => step > 85 * this.secondsAPixel) ?? 600,
      shift = this.clock?.second ?? 0;
    for (let k = Math.ceil((this.start + shift) / step); k * step - shift < this.stop; k++) {
      const time = k * step - shift,
        x = this.x(time),
        text = clockText(time, this.clock, step < 0.1 ? 2 : step < 1 ? 1 : 0, false);
      this.#upright(time, "line");
      if (x > 30 && x < this.width - 30) this.#text(text, x, this.height - 6);
    }
  }

  // Returns the height on the canvas of the trace at a time.
  #trace(top, bottom) {
    const { ecg } = this,
      first = Math.floor(ecg.index(this.start));
    const counts = ecg.counts(first, Math.ceil(ecg.index(this.stop)) + 1);
    let low = Infinity,
      high = -Infinity;
    for (let i = 0; i < counts.length; i++) {
      if (counts[i] < low) low = counts[i];
      if (counts[i] > high) high = counts[i];
    }
    const scale = (bottom - top) / Math.max(20, high - low),
      y = (count) => (top + bottom) / 2 - (count - (low + high) / 2) * scale;
    const many = Math.floor(counts.length / this.width); // samples in a pixel
    if (many < 4) {
      this.#stroke("ink", 1.1, (pen) =>
        counts.forEach((count, i) => {
          pen[Number.isNaN(counts[i - 1]) ? "moveTo" : "lineTo"](this.x(ecg.time(first + i)), y(count));
        }),
      );
    } else {
      this.#columns(counts, first, many, y);
    }
    if (ecg.millivolts && high > low) this.#calibration(scale / Math.abs(ecg.millivolts), bottom, bottom - top);
    return (time) => y(counts[Math.round(ecg.index(time)) - first]);
  }

  // The range of each `many` samples. They are grouped by their own indices, so that panning makes no flicker.
  #columns(counts, first, many, y) {
    const width = this.x(this.start + many / this.ecg.rate);
    this.pen.fillStyle = this.colours.ink;
    for (let at = ((-first % many) + many) % many; at < counts.length; at += many) {
      let low = Infinity,
        high = -Infinity;
      for (let i = at; i <= at + many; i++) {
        if (counts[i] < low) low = counts[i];
        if (counts[i] > high) high = counts[i];
      }
      if (low <= high)
        this.pen.fillRect(this.x(this.ecg.time(first + at)), y(high) - 0.5, width + 0.2, y(low) - y(high) + 1);
    }
  }

  #calibration(pixelsAMillivolt, bottom, room) {
    const size = [10, 1, 0.5, 0.1, 0.01].find((size) => size * pixelsAMillivolt < 0.8 * room);
    if (!size) return;
    this.#upright(this.start + 6 * this.secondsAPixel, "quiet", 2, bottom - size * pixelsAMillivolt, bottom);
    this.#text(`${size} mV`, 11, bottom - size * pixelsAMillivolt + 9, "quiet", "left");
  }

  #marks(places, level, foot, roomy) {
    for (const k of places) {
      const beat = this.beats.list[k],
        colour = LABEL_COLOURS[beat.label] ?? "beat",
        y = level(beat.time);
      const corrected = beat.added || beat.relabelled || beat.from !== undefined;
      if (roomy || corrected || beat.label in LABEL_COLOURS) {
        if (Number.isNaN(y)) this.#upright(beat.time, colour, 1, LABELS_PX + 10, foot);
        this.#dot(
          this.x(beat.time),
          y || LABELS_PX + 10,
          roomy ? 4 : 2.5,
          colour,
          beat.quality < this.poorBelow,
          corrected,
        );
      }
      if (roomy) this.#text(beat.label, this.x(beat.time), 14, LABEL_COLOURS[beat.label] ?? "quiet");
    }
  }

  #intervals(places, top, bottom, worded) {
    const points = places.map((k) => [this.beats.list[k], this.beats.interval(k)]).filter(([, rr]) => rr > 0);
    const lengths = points.map(([, rr]) => rr),
      longest = Math.max(...lengths),
      shortest = Math.min(...lengths);
    const range = Math.max(longest - shortest, longest / 5),
      y = (rr) => (top + bottom) / 2 - ((rr - (longest + shortest) / 2) / range) * (bottom - top);
    for (const [beat, rr] of points) {
      const x = this.x(beat.time),
        colour = LABEL_COLOURS[beat.label] ?? "beat";
      if (points.length > 300) {
        Object.assign(this.pen, { fillStyle: this.colours[beat.leftOut ? "pause" : colour] }).fillRect(
          x - 1,
          y(rr) - 1,
          2,
          2,
        );
        continue;
      }
      this.#upright(beat.time - rr / 2, "line", rr / this.secondsAPixel, y(rr) - 1, y(rr) + 1);
      this.#dot(x, y(rr), 2.5, colour, beat.leftOut || this.beats.excludedAt(beat.time));
      if (worded) this.#text(Math.round(1000 * rr), this.x(beat.time - rr / 2), y(rr) - 4);
    }
    for (const rr of worded || !points.length ? [] : [longest, shortest])
      this.#text(`${Math.round(1000 * rr)} ms`, 4, y(rr) + 4, "ink", "left");
  }

  draw() {
    const { canvas, pen, beats } = this,
      ratio = devicePixelRatio;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    const size = [Math.round(this.width * ratio), Math.round(this.height * ratio)];
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    pen.clearRect(0, 0, this.width, this.height);
    Object.assign(pen, { font: "12px system-ui, sans-serif", lineJoin: "bevel" });

    this.#shade(this.poor, "poor");
    this.#shade(beats.gaps, "gap");
    this.#shade(beats.state.excluded, "excluded");
    if (this.spanFrom !== null) this.#shade([[this.spanFrom, this.cursor].sort((a, b) => a - b)], "excluded");
    this.#axis();
    if (this.chosen < 0) this.#upright(this.cursor, "beat");
    else this.#shade([[-9, 9].map((pixels) => this.cursor + pixels * this.secondsAPixel)], "beat");
    if (this.dragged !== null) this.#upright(this.dragged, "pause", 2, LABELS_PX);

    const first = beats.from(this.start),
      end = Math.min(beats.list.length, beats.from(this.stop) + 1);
    const places = Array.from({ length: end - first }, (_, k) => first + k),
      pixelsABeat = this.width / places.length;
    const bottom = this.height - AXIS_PX - 8,
      middle = this.ecg ? bottom - INTERVALS_PX : LABELS_PX + 50;
    this.#marks(places, this.ecg ? this.#trace(LABELS_PX + 4, middle) : () => NaN, middle, pixelsABeat > 12);
    this.#intervals(places, middle + 28, bottom, pixelsABeat > 34);
    this.#events();
    if (this.chosen >= 0) this.#grip();
    if (this.ecg && !this.ecg.holds(this.start + this.length / 2))
      this.#text("The page holds no ECG here", this.width / 2, middle / 2, "ink");
  }
}
