// What the keys and buttons do. The page's scripts are joined into one module, this one last.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent),
  [startS, stopS] = data.span;
const review = await inflated(data.review).json();
const beats = new Beats(review.beats, data.pace),
  ecg = data.ecg && new Ecg(data.ecg, redraw);
const strip = new Strip(byId("strip"), { ...data, beats, ecg, poor: review.poor, events: review.events });
const usualLength = Math.max(4, strip.canvas.clientWidth / 110) / data.pace;
const SHORTEST_S = 0.5 / data.pace,
  LONGEST_S = 600 / data.pace,
  NUDGE_S = 0.002 / data.pace;
const original = beats.snapshot,
  draft = new Draft(data.draft),
  downloads = new Downloads(data.stem);
const connection = data.editing && new Connection(beats, data.heading, data.editing, showNews);
let reported = byId("corrections").textContent, // of the corrections that the figures include
  drafted = "";
let doubts = review.doubts,
  doubtAt = -1,
  message = "Click the overview, or go to the next doubtful place.",
  drawing = false;

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const inView = (time) => Math.abs(time - strip.start - strip.length / 2) <= strip.length / 2 + 0.001;
const hasBeat = () => strip.chosen >= 0;
const timeText = (time) => clockText(time, data.clock, 2);
const spanText = (span) => span.map(timeText).join(" to ");
const say = (id, text) => byId(id).textContent === text || (byId(id).textContent = text);

function describeCursor() {
  const beat = beats.list[strip.chosen],
    rr = beats.interval(strip.chosen),
    at = timeText(strip.cursor);
  if (!beat) return `At ${at}.`;
  const facts = [
    beat.label && `label ${beat.label}`,
    rr > 0 && `interval ${Math.round(1000 * rr)} ms`,
    `quality ${beat.quality}`,
  ];
  return `Beat at ${at}: ${facts.filter(Boolean).join(", ")}.`;
}

function redraw() {
  if (drawing) return;
  drawing = true;
  requestAnimationFrame(() => {
    drawing = false;
    strip.draw();
    const percent = (seconds) => `${(100 * seconds) / (stopS - startS)}%`;
    Object.assign(byId("viewed").style, { left: percent(strip.start - startS), width: percent(strip.length) });
  });
}

function refresh() {
  keepDraft();
  if (!connection?.trouble) connection?.send();
  showSaving();
  say("status", `${message} ${describeCursor()}`.trim());
  say(
    "exclude",
    strip.spanFrom !== null
      ? "Exclude to here"
      : beats.excludedAt(strip.cursor)
        ? "Include again"
        : "Exclude from here",
  );
  for (const button of buttons) button.disabled = !(actions[button.dataset.do].possible?.() ?? true);
  redraw();
}

function show(start, length = strip.length) {
  strip.length = Math.min(clamp(length, SHORTEST_S, LONGEST_S), stopS - startS);
  strip.start = clamp(start, startS, stopS - strip.length);
  // The cursor stays in view, so that no key changes a beat unseen.
  if (!inView(strip.cursor)) [strip.cursor, message] = [strip.start + strip.length / 2, ""];
  refresh();
}

function zoom(factor, around = strip.cursor) {
  const length = clamp(strip.length * factor, SHORTEST_S, LONGEST_S);
  show(around - ((around - strip.start) * length) / strip.length, length);
}

// Puts the cursor there, on a beat if one is within `reach` seconds, and brings it into view.
function point(time, reach = 0.001) {
  strip.cursor = beats.list[beats.nearest(time, reach)]?.time ?? clamp(time, startS, stopS);
  if (!inView(strip.cursor)) show(strip.cursor - strip.length / 2);
}

// A doubt is settled once its beat is gone or labelled, its pause has a beat in it, or it is excluded.
function isOpen([kind, from, to]) {
  const around = beats.excludedAt((from + to) / 2),
    beat = beats.list[beats.nearest(from, SAME_S)];
  if (kind === "mark") return true;
  if (around && (kind !== "poor" || (around[0] <= from && to <= around[1]))) return false;
  if (kind === "pause") return beats.from(from + beats.closest) === beats.from(to - beats.closest);
  return kind === "poor" || Boolean(beat && !beat.relabelled);
}

function stepToDoubt(step) {
  if (!doubts.some(isOpen)) return (message = "No doubtful place is left.");
  do doubtAt = (Math.max(doubtAt + step, -1) + doubts.length) % doubts.length;
  while (!isOpen(doubts[doubtAt]));
  const [, from, to, text] = doubts[doubtAt];
  show(0, Math.max(usualLength, 1.5 * (to - from)));
  show((from + to - strip.length) / 2);
  point((from + to) / 2);
  message = `${doubtAt + 1} of ${doubts.length}. ${text}.`;
}

function stepToBeat(step) {
  const beat = beats.list[step < 0 ? beats.from(strip.cursor) - 1 : beats.from(strip.cursor + 1e-6)];
  if (beat && beat.time >= startS && beat.time <= stopS) point(beat.time);
}

// A beat goes to the nearest peak. Zooming in narrows the search, so that it can be put anywhere.
const snapped = (time) => ecg?.peakNear(time, Math.min(0.12 / data.pace, 15 * strip.secondsAPixel), data.pace) ?? time;

function add() {
  const count = beats.list.length;
  point(beats.add(snapped(strip.cursor)));
  message = beats.list.length > count ? "Added a beat." : "There is a beat here already.";
}

function remove() {
  message = "Deleted the beat.";
  beats.remove(strip.chosen);
}

function move(wanted) {
  const from = strip.cursor;
  point(beats.move(strip.chosen, wanted));
  const ms = Math.round(1000 * (strip.cursor - from));
  message = strip.cursor === from ? "The beat stays." : `Moved the beat ${Math.abs(ms)} ms ${ms < 0 ? "earlier" : "later"}.`;
}

function exclude() {
  const { cursor, spanFrom } = strip,
    within = beats.excludedAt(cursor);
  if (spanFrom === null && within) {
    beats.include(within);
    message = `Included ${spanText(within)} again.`;
  } else if (spanFrom === null || spanFrom === cursor) {
    strip.spanFrom = cursor;
    message = "A span to exclude begins here. Go to its end and press X again, or Esc to cancel.";
  } else {
    const span = [Math.min(spanFrom, cursor), Math.max(spanFrom, cursor)];
    strip.spanFrom = null;
    beats.exclude(...span);
    message = `Excluded ${spanText(span)}.`;
  }
}

function retrace(time, words) {
  point(time);
  message = `${words} the change at ${timeText(time)}.`;
}

// The time at this share of the overview's width, and each curve's value there.
function describeOverview(share) {
  const values = [...document.querySelectorAll(".curve")].map(({ dataset }) => {
    const all = JSON.parse(dataset.values),
      value = all[Math.min(all.length - 1, Math.floor(share * all.length))];
    return value !== null && `${value.toFixed(0)} ${dataset.unit}`;
  });
  return [clockText(startS + share * (stopS - startS), data.clock), ...values.filter(Boolean)].join(", ");
}

const pan = (key, share) => ({ keys: [key], run: () => show(strip.start + share * strip.length) });
const relabel = (label) => ({
  keys: [label.toLowerCase()],
  possible: hasBeat,
  run() {
    beats.relabel(strip.chosen, label);
    message = `Labelled the beat ${label}.`;
  },
});
const nudge = (key, by) => ({
  keys: [key],
  possible: hasBeat,
  run: () => move(strip.cursor + by),
});
const actions = {
  next: { keys: ["j"], possible: () => doubts.length > 0, run: () => stepToDoubt(1) },
  previous: { keys: ["k"], possible: () => doubts.length > 0, run: () => stepToDoubt(-1) },
  nextBeat: { keys: ["arrowright"], run: () => stepToBeat(1) },
  previousBeat: { keys: ["arrowleft"], run: () => stepToBeat(-1) },
  later: pan("shift arrowright", 0.8),
  earlier: pan("shift arrowleft", -0.8),
  zoomIn: { keys: ["+", "="], run: () => zoom(0.5) },
  zoomOut: { keys: ["-"], run: () => zoom(2) },
  add: { keys: ["a"], possible: () => !hasBeat(), run: add },
  remove: { keys: ["d", "delete", "backspace"], possible: hasBeat, run: remove },
  nudgeEarlier: nudge(",", -NUDGE_S),
  nudgeLater: nudge(".", NUDGE_S),
  labelN: relabel("N"),
  labelS: relabel("S"),
  labelV: relabel("V"),
  labelQ: relabel("Q"),
  exclude: { keys: ["x"], run: exclude },
  cancel: { keys: ["escape"], run: () => (strip.spanFrom = null) },
  undo: { keys: ["z", "ctrl z"], possible: () => beats.canUndo, run: () => retrace(beats.undo(), "Undid") },
  redo: { keys: ["y", "ctrl y", "ctrl shift z"], possible: () => beats.canRedo, run: () => retrace(beats.redo(), "Redid") },
  save: { keys: ["ctrl s"], run: save },
  print: { keys: [], run: () => print() },
};
const buttons = document.querySelectorAll("button[data-do]");

function perform({ possible = () => true, run }) {
  if (!possible()) return;
  message = "";
  run();
  refresh();
}

addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase(),
    ctrl = event.ctrlKey || event.metaKey;
  const shift = event.shiftKey && (ctrl || key.startsWith("arrow"));
  const pressed = [ctrl && "ctrl", shift && "shift", key].filter(Boolean).join(" ");
  const action = Object.values(actions).find(({ keys }) => keys.includes(pressed));
  if (!action || event.altKey) return;
  event.preventDefault();
  byId("strip").scrollIntoView({ block: "nearest" });
  perform(action);
});
for (const button of buttons) button.addEventListener("click", () => perform(actions[button.dataset.do]));
byId("kind").addEventListener("change", ({ target }) => {
  [doubts, doubtAt] = [review.doubts.filter(([kind]) => !target.value || kind === target.value), -1];
  perform(actions.next);
  refresh();
});
followStrip(strip, {
  show,
  zoom,
  point: (time, reach) => perform({ run: () => point(time, reach) }),
  add: () => perform(actions.add),
  moveBeat: (time) => perform({ possible: hasBeat, run: () => move(snapped(clamp(time, startS, stopS))) }),
});
function goTo(share) {
  const time = startS + share * (stopS - startS);
  show(time - strip.length / 2);
  point(time);
  byId("strip").scrollIntoView({ block: "nearest" });
}
followOverview(byId("overview"), (share) => perform({ run: () => goTo(share) }), describeOverview);
addEventListener("beforeunload", (event) => isAtRisk() && event.preventDefault());
// Two tabs of one page share a draft, so each takes over what the other has done.
addEventListener("storage", ({ key }) => {
  if (connection || key !== draft.key) return;
  while (beats.canUndo) beats.undo();
  strip.spanFrom = null;
  takeUpDraft();
  drafted = draftState();
  refresh();
});
new ResizeObserver(redraw).observe(strip.canvas);

takeUpDraft();
strip.cursor = strip.spanFrom ?? startS;
show(strip.cursor - usualLength / 2, usualLength);
