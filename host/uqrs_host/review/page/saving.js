// Saving, and what the page says of it. These functions use the state that main.js sets up.

// The beats as the file has them, or as the page was made with.
const onFile = () => connection?.saved ?? original;
const isChanged = () => beats.state.version !== onFile().state.version;
const isDownloaded = () => downloads.version === beats.state.version;
const isOutdated = () => !connection && downloads.name !== null && !isDownloaded();
const isAtRisk = () => strip.spanFrom !== null || isOutdated() || (isChanged() && !(isDownloaded() && draft.isStored));

const draftState = () => JSON.stringify([beats.state.version, onFile().state.version, strip.spanFrom]);

function keepDraft() {
  if (draftState() === drafted) return;
  drafted = draftState();
  const changes = isChanged() ? beats.changesSince(onFile()) : null;
  draft.write(changes || strip.spanFrom !== null ? { changes, spanFrom: strip.spanFrom } : null);
}

function takeUpDraft() {
  const kept = draft.read();
  if (!kept) return;
  if (kept.changes) beats.restore(kept.changes);
  strip.spanFrom = kept.spanFrom;
  message = "The corrections that this browser had kept are back. Undo drops them.";
}

function showNews(answer) {
  for (const [id, html] of Object.entries(answer?.parts ?? {})) byId(id).innerHTML = html;
  if (answer?.parts?.account) reported = byId("corrections").textContent;
  refresh();
}

// A page cannot learn whether the browser has taken a download, so it never calls that saved.
function savingText() {
  if (strip.spanFrom !== null) return "A span is begun, and not ended";
  if (connection && !connection.trouble) return isChanged() ? "Saving" : beats.canUndo ? `Saved in ${connection.file}` : "";
  if (!isChanged()) return isOutdated() ? "Unsaved: the last download has corrections that are undone" : "";
  const kept = draft.isStored ? "kept in this browser" : "which this browser cannot keep";
  return isDownloaded() ? `Download begun; check for the file. Corrections ${kept}` : `Unsaved corrections, ${kept}`;
}

// In words, what the overview and the report do not show yet.
function unreported() {
  if (beats.state.version === (connection?.reported ?? 0)) return "";
  const { beats: changed, deleted, excluded } = beats.changesSince(original);
  const counts = {
    added: changed.come.filter((beat) => beat.added).length,
    deleted: deleted.come.length,
    moved: changed.come.filter((beat) => beat.from !== undefined).length,
    relabelled: changed.come.filter((beat) => beat.relabelled).length,
  };
  const parts = [
    ...Object.entries(counts).map(([kind, count]) => count && `${count} ${kind}`),
    ...excluded.come.map((span) => `${spanText(span)} excluded`),
  ];
  return `Made on this page, and not yet in the figures: ${parts.filter(Boolean).join(", ") || "some taken back"}.`;
}

function showSaving() {
  const isOnItsOwn = !connection || Boolean(connection.trouble),
    pending = unreported();
  say("unsaved", savingText());
  byId("unsaved").classList.toggle("urgent", isAtRisk() && (isOnItsOwn || strip.spanFrom !== null));
  say("trouble", connection?.trouble ?? "");
  byId("trouble").hidden = !connection?.trouble;
  document.querySelector("[data-do=save]").hidden = !isOnItsOwn;
  say("corrections", pending ? `${reported === "none" ? "" : `${reported} `}${pending}` : reported);
  byId("stale").hidden = !(isOnItsOwn && isChanged());
  say("advice", isDownloaded() ? "Put the downloaded file where you ran uqrs, and make a new page from it:" : "Save them first.");
  say("command", isDownloaded() ? `${data.command} --beats ${downloads.name}` : "");
}

// A span that is begun ends at the cursor, as its shading shows.
function save() {
  if (strip.spanFrom !== null) exclude();
  if (strip.spanFrom !== null || (connection && !connection.trouble)) return;
  downloads.offer(beats.text(data.heading), beats.state.version);
  message += ` Your browser was given ${downloads.name}.`;
}
