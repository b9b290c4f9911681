// The beats and their corrections, with undo. A beat is never changed in place, so a step can keep the old one.

const CLOSEST_S = 0.05;

// The first place in a sorted list at which `key` is at least `time`.
function firstFrom(list, time, key) {
  let low = 0,
    high = list.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(list[middle]) < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

function spansBetween(spans, from, to) {
  return spans.slice(
    firstFrom(spans, from, (span) => span[1]),
    firstFrom(spans, to, (span) => span[0]),
  );
}

class Beats {
  #done = [];
  #undone = [];
  #versions = 0;
  #saved = 0;

  constructor({ steps, ticks, labels, quality, leftOut, notes, deleted, excluded, gaps }, pace) {
    let at = 0;
    this.list = steps.map((step, k) => ({
      time: (at += step) / ticks,
      label: labels[k].trim(),
      quality: quality[k],
      leftOut: leftOut[k] === "1",
    }));
    for (const [k, kind, from] of notes) Object.assign(this.list[k], kind === "moved" ? { from } : { [kind]: true });
    this.state = { version: 0, deleted, excluded };
    this.gaps = gaps;
    this.closest = CLOSEST_S / pace;
  }

  get canUndo() {
    return this.#done.length > 0;
  }
  get canRedo() {
    return this.#undone.length > 0;
  }
  get changed() {
    return this.state.version !== 0;
  }
  get unsaved() {
    return this.state.version !== this.#saved;
  }

  from(time) {
    return firstFrom(this.list, time, (beat) => beat.time);
  }

  // Its place, or -1 if no beat is within `reach` seconds.
  nearest(time, reach) {
    const distance = (k) => Math.abs((this.list[k]?.time ?? Infinity) - time),
      next = this.from(time);
    const k = distance(next - 1) < distance(next) ? next - 1 : next;
    return distance(k) <= reach ? k : -1;
  }

  // In seconds, or NaN where a gap lies before beat `k`.
  interval(k) {
    const [before, beat] = [this.list[k - 1], this.list[k]];
    return before && beat && !spansBetween(this.gaps, before.time, beat.time).length ? beat.time - before.time : NaN;
  }

  excludedAt(time) {
    return spansBetween(this.state.excluded, time, time)[0];
  }

  // Carries out a step, and returns the one that takes it back.
  #apply({ time, at, count, beats, state }) {
    const inverse = { time, at, count: beats.length, beats: this.list.splice(at, count, ...beats), state: this.state };
    this.state = state;
    return inverse;
  }

  #change(time, at, count, beats, state = {}) {
    state = { ...this.state, ...state, version: ++this.#versions };
    this.#done.push(this.#apply({ time, at, count, beats, state }));
    this.#undone = [];
  }

  // Puts `beats` in place of `count` beats. Their neighbours get new intervals, so an S that timing gave them is void.
  #replace(time, at, count, beats, state) {
    const afresh = (beat) => (beat.label === "S" && !beat.relabelled ? { ...beat, label: "", leftOut: false } : beat);
    const before = this.list.slice(Math.max(0, at - 1), at).map(afresh);
    const after = this.list.slice(at + count, at + count + 1).map((beat) => ({ ...afresh(beat), leftOut: false }));
    this.#change(
      time,
      at - before.length,
      before.length + count + after.length,
      [...before, ...beats, ...after],
      state,
    );
  }

  // Each of these two returns the time at which it changed something.
  undo() {
    this.#undone.push(this.#apply(this.#done.pop()));
    return this.#undone.at(-1).time;
  }

  redo() {
    this.#done.push(this.#apply(this.#undone.pop()));
    return this.#done.at(-1).time;
  }

  // Returns the time of the new beat, or of the one that is there already.
  add(time) {
    const there = this.list[this.nearest(time, this.closest)];
    if (!there) this.#replace(time, this.from(time), 0, [{ time, label: "", quality: 100, added: true }]);
    return there?.time ?? time;
  }

  remove(k) {
    const { time, from = time, added } = this.list[k],
      { deleted } = this.state;
    this.#replace(time, k, 1, [], { deleted: added ? deleted : [...deleted, from] });
  }

  // A beat stays between its neighbours. Returns where it has come to lie.
  move(k, wanted) {
    const beat = this.list[k];
    const earliest = (this.list[k - 1]?.time ?? -this.closest) + this.closest;
    const time = Math.min(Math.max(wanted, earliest), (this.list[k + 1]?.time ?? Infinity) - this.closest);
    const from = beat.added ? undefined : (beat.from ?? beat.time);
    if (time !== beat.time) this.#change(time, k, 1, [{ ...beat, time, from, quality: 100, leftOut: false }]);
    return time;
  }

  relabel(k, label) {
    const beat = this.list[k];
    this.#change(beat.time, k, 1, [{ ...beat, label, quality: 100, relabelled: true, leftOut: label !== "N" }]);
  }

  exclude(from, to) {
    const { excluded } = this.state,
      joined = spansBetween(excluded, from, to);
    const span = [Math.min(from, ...joined.flat()), Math.max(to, ...joined.flat())];
    const others = excluded.filter((other) => !joined.includes(other));
    this.#change(from, 0, 0, [], { excluded: [...others, span].sort((a, b) => a[0] - b[0]) });
  }

  include(span) {
    this.#change(span[0], 0, 0, [], { excluded: this.state.excluded.filter((other) => other !== span) });
  }

  // The file that `--beats` reads. They count as saved from now on.
  save(heading) {
    const seconds = (time) => time?.toFixed(4) ?? "";
    const lines = this.list.map(({ time, label, quality, added, relabelled, from }) => {
      const note = [added && "added", from !== undefined && "moved", relabelled && "relabelled"].filter(Boolean);
      return `${seconds(time)},${label},${quality},${note.join(" ")},${seconds(from)},`;
    });
    const others = { deleted: this.state.deleted.map((time) => [time]), excluded: this.state.excluded, gap: this.gaps };
    for (const [note, spans] of Object.entries(others)) {
      for (const [from, to] of spans) lines.push(`,,,${note},${seconds(from)},${seconds(to)}`);
    }
    this.#saved = this.state.version;
    return `${heading}\ntime_s,label,quality,note,from_s,to_s\n${lines.join("\n")}\n`;
  }
}
