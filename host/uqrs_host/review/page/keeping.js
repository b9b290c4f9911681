// Where corrections go: to a draft in the browser, to a download, and with --edit to uqrs, which writes the file.

const PULSE_MS = 2000,
  REPORT_AFTER_MS = 1200; // without a further correction

// What is not surely in a file yet. A browser may refuse to store it.
class Draft {
  isStored = true;

  constructor(key) {
    this.key = `uqrs review ${key}`;
  }

  read() {
    try {
      return JSON.parse(localStorage.getItem(this.key));
    } catch {
      return null;
    }
  }

  write(value) {
    try {
      if (value) localStorage.setItem(this.key, JSON.stringify(value));
      else localStorage.removeItem(this.key);
      this.isStored = true;
    } catch {
      this.isStored = !value;
    }
  }
}

// Each file gets a name of its own, since a browser would rename a second one of the same name without telling.
class Downloads {
  name = null;
  version = null;
  #second = 0;

  constructor(stem) {
    this.stem = stem;
  }

  offer(text, version) {
    this.#second = Math.max(this.#second + 1, Math.floor(Date.now() / 1000));
    const local = new Date(1000 * this.#second - 60000 * new Date().getTimezoneOffset()).toISOString();
    [this.name, this.version] = [`${this.stem}.${local.slice(0, 19).replace(/[-:]/g, "").replace("T", "-")}.csv`, version];
    const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
    Object.assign(document.createElement("a"), { href, download: this.name }).click();
  }
}

// Sends each new state of the beats, one at a time. `onNews` gets what uqrs answers, or nothing after a failure.
class Connection {
  trouble = "";
  reported = 0; // the version that the overview and the pictures show
  #sending = false;
  #reportTimer = 0;

  constructor(beats, heading, { file, revision }, onNews) {
    Object.assign(this, { beats, heading, file, revision, onNews, saved: beats.snapshot });
    setInterval(() => (this.isBehind ? this.send() : this.#ask("alive").then(onNews)), PULSE_MS);
  }

  get isBehind() {
    return this.beats.state.version !== this.saved.state.version;
  }

  async #ask(name, options) {
    try {
      const response = await fetch(name, options);
      const reason = response.ok ? "" : await response.text(),
        answer = response.ok && (await response.json());
      if (response.status === 403) throw new Error("another uqrs has taken its place");
      this.trouble = reason && `Not saved: ${reason}.${response.status === 409 ? " Reload to add your corrections to it." : ""}`;
      return answer;
    } catch {
      this.trouble = "uqrs review --edit has stopped, so nothing more is saved. Start it again, and open its new page.";
    }
  }

  async send() {
    if (this.#sending || !this.isBehind) return;
    clearTimeout(this.#reportTimer);
    const { snapshot } = this.beats;
    this.#sending = true;
    const answer = await this.#ask("save", {
      method: "POST",
      headers: { "If-Match": this.revision },
      body: this.beats.text(this.heading),
    });
    this.#sending = false;
    if (answer) [this.revision, this.saved] = [answer.revision, snapshot];
    this.onNews(answer);
    if (answer && this.isBehind) this.send();
    else if (answer) this.#reportTimer = setTimeout(() => this.#fetchReport(), REPORT_AFTER_MS);
  }

  async #fetchReport() {
    const answer = await this.#ask("report");
    if (answer?.revision !== this.revision || this.isBehind) return;
    this.reported = this.beats.state.version;
    this.beats.list.forEach((beat, k) => (beat.leftOut = answer.leftOut[k] === "1"));
    this.onNews(answer);
  }
}
