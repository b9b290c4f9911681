// The beats and their corrections, with undo. Their list is never changed in place, so a step can keep the old one.

const CLOSEST_S = 0.05,
  SAME_S = 0.001;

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

  constructor({ steps, ticks, labels, quality, leftOut, notes, deleted, excluded, gaps, covered }, pace) {
    let at = 0;
    this.list = steps.map((step, k) => ({
      time: (at += step) / ticks,
      label: labels[k].trim(),
      quality: quality[k],
      leftOut: leftOut[k] === "1",
    }));
    for (const [k, kind, from] of notes) Object.assign(this.list[k], kind === "moved" ? { from } : { [kind]: true });
    this.state = { version: 0, deleted, excluded };
    Object.assign(this, { gaps, covered, closest: CLOSEST_S / pace, digits: Math.ceil(Math.log10(ticks)) + 1 });
  }

  get canUndo() {
    return this.#done.length > 0;
  }
  get canRedo() {
    return this.#undone.length > 0;
  }
  get snapshot() {
    return { list: this.list, state: this.state };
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
    const inverse = { time, at, count: beats.length, beats: this.list.slice(at, at + count), state: this.state };
    [this.list, this.state] = [this.list.slice(0, at).concat(beats, this.list.slice(at + count)), state];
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

  // What has gone since a snapshot, and what has come. This is small, and does no harm if it is applied twice.
  changesSince({ list, state }) {
    const difference = (before, now) => {
      const [was, is] = [new Set(before), new Set(now)];
      return { gone: before.filter((item) => !is.has(item)), come: now.filter((item) => !was.has(item)) };
    };
    return {
      beats: difference(list, this.list),
      deleted: difference(state.deleted, this.state.deleted),
      excluded: difference(state.excluded, this.state.excluded),
    };
  }

  // Carries out such changes, as one step.
  restore(changes) {
    const applied = (items, { gone, come }, key) => {
      const replaced = [...gone, ...come].map(key).sort((a, b) => a - b);
      const isReplaced = (time) => replaced[firstFrom(replaced, time - SAME_S, Number)] < time + SAME_S;
      return [...items.filter((item) => !isReplaced(key(item))), ...come].sort((a, b) => key(a) - key(b));
    };
    const list = applied(this.list, changes.beats, (beat) => beat.time),
      deleted = applied(this.state.deleted, changes.deleted, Number),
      excluded = applied(this.state.excluded, changes.excluded, ([from]) => from);
    const first = changes.beats.come[0]?.time ?? changes.deleted.come[0] ?? changes.excluded.come[0]?.[0] ?? 0;
    this.#change(first, 0, this.list.length, list, { deleted, excluded });
  }

  // The file that `--beats` reads.
  text(heading) {
    const seconds = (time) => time?.toFixed(this.digits) ?? "";
    const lines = this.list.map(({ time, label, quality, added, relabelled, from }) => {
      const note = [added && "added", from !== undefined && "moved", relabelled && "relabelled"].filter(Boolean);
      return `${seconds(time)},${label},${quality},${note.join(" ")},${seconds(from)},`;
    });
    const deleted = this.state.deleted.map((time) => [time]).sort(([a], [b]) => a - b);
    const others = { deleted, excluded: this.state.excluded, gap: this.gaps, covered: this.covered };
    for (const [note, spans] of Object.entries(others)) {
      for (const [from, to] of spans) lines.push(`,,,${note},${seconds(from)},${seconds(to)}`);
    }
    return `${heading}\ntime_s,label,quality,note,from_s,to_s\n${lines.join("\n")}\n`;
  }
}
