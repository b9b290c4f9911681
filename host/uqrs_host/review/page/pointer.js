// Mouse and touch: on the strip to choose, drag, pan and zoom, and on the overview to go somewhere.

const GRIP_PX = 10,
  STILL_PX = 5;

function followStrip(strip, { point, add, moveBeat, show, zoom }) {
  const { canvas } = strip,
    fingers = new Map();
  let press = null;

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, event.clientX);
    const onBeat =
      strip.chosen >= 0 && Math.abs(strip.timeAt(event.clientX) - strip.cursor) < GRIP_PX * strip.secondsAPixel;
    press = fingers.size === 1 ? { x: event.clientX, onBeat, moved: false } : { moved: true };
    strip.dragged = null;
  });

  canvas.addEventListener("pointermove", ({ pointerId, clientX }) => {
    if (!fingers.has(pointerId) || !(press.moved ||= Math.abs(clientX - press.x) > STILL_PX)) return;
    const before = fingers.get(pointerId),
      [, other] = [...fingers].find(([id]) => id !== pointerId) ?? [];
    fingers.set(pointerId, clientX);
    if (press.onBeat) strip.dragged = strip.timeAt(clientX);
    if (other !== undefined)
      zoom(Math.max(20, Math.abs(before - other)) / Math.max(20, Math.abs(clientX - other)), strip.timeAt(other));
    else show(strip.start + (press.onBeat ? 0 : before - clientX) * strip.secondsAPixel);
  });

  for (const kind of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(kind, ({ pointerId, clientX }) => {
      const { dragged } = strip;
      strip.dragged = null;
      if (!fingers.delete(pointerId) || kind === "pointercancel") show(strip.start);
      else if (dragged !== null) moveBeat(dragged);
      else if (!press.moved) point(strip.timeAt(clientX), GRIP_PX * strip.secondsAPixel);
    });
  }

  canvas.addEventListener("dblclick", add);

  canvas.addEventListener(
    "wheel",
    (event) => {
      const across = event.shiftKey ? event.deltaX + event.deltaY : event.deltaX;
      if (event.ctrlKey) zoom(2 ** Math.max(-0.5, Math.min(0.5, event.deltaY / 50)), strip.timeAt(event.clientX));
      else if (event.shiftKey || Math.abs(across) > Math.abs(event.deltaY))
        show(strip.start + across * strip.secondsAPixel);
      else return; // the page scrolls
      event.preventDefault();
    },
    { passive: false },
  );
}

// `goTo` takes a share of the width.
function followOverview(overview, goTo) {
  const go = ({ clientX }) => goTo((clientX - overview.getBoundingClientRect().left) / overview.clientWidth);
  overview.addEventListener("click", go);
  overview.addEventListener("pointermove", (event) => event.buttons === 1 && go(event));
}
