// Mouse and touch: on the strip to choose, drag, pan and zoom, and on the overview to go somewhere.

const REACH_PX = 10,
  STILL_PX = 5;

function followStrip(strip, { point, add, moveBeat, show, zoom }) {
  const { canvas } = strip,
    fingers = new Map();
  let press = null;

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, event.clientX);
    const onBeat = strip.isOnGrip(event);
    press = fingers.size === 1 ? { x: event.clientX, onBeat, moved: false } : { moved: true };
    strip.dragged = null;
  });

  canvas.addEventListener("pointermove", (event) => {
    const { pointerId, clientX } = event;
    canvas.style.cursor = strip.dragged !== null || (!fingers.size && strip.isOnGrip(event)) ? "ew-resize" : "";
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
      else if (!press.moved) point(strip.timeAt(clientX), REACH_PX * strip.secondsAPixel);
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

// Both functions take a share of the width. `describe` returns the words for that place.
function followOverview(overview, goTo, describe) {
  const line = overview.querySelector("#pointed"),
    words = line.querySelector("output");
  const shareOf = ({ clientX }) =>
    Math.max(0, Math.min(1, (clientX - overview.getBoundingClientRect().left) / overview.clientWidth));
  function tell(event) {
    const share = shareOf(event);
    [line.hidden, words.textContent] = [false, describe(share)];
    line.style.left = `${100 * share}%`;
    words.style.transform = `translateX(${-100 * share}%)`;
  }
  overview.addEventListener("click", (event) => (tell(event), goTo(shareOf(event))));
  overview.addEventListener("pointermove", (event) => {
    tell(event);
    if (event.buttons === 1) goTo(shareOf(event));
  });
  overview.addEventListener("pointerleave", ({ pointerType }) => (line.hidden = pointerType !== "touch"));
}
