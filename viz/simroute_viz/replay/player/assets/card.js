// The search, and the card that tells of the request found or the vehicle followed.

const MATCHES_SHOWN = 12;

class Card {
  /** `focus(choice)` is told of a run's `track` to follow, of a request's `id`, or of nothing. */
  constructor(data, labels, playback, scale, focus) {
    Object.assign(this, { data, labels, playback, scale, focus, lines: [], following: null });
    for (const id of ["card", "search"]) this[id] = document.getElementById(id);
    for (const part of ["h2", "div"]) this[part] = this.card.querySelector(part);
    this.card.querySelector("button").addEventListener("click", () => this.close());
    this.search.addEventListener("input", () => this.find(false));
    this.search.addEventListener("keydown", (event) => event.key === "Enter" && this.find(true));
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.close());
  }

  close() {
    this.search.value = "";
    this.open("");
    this.focus(null);
  }

  open(title, ...content) {
    [this.lines, this.following] = [[], null];
    this.card.hidden = !title;
    this.h2.textContent = title;
    this.div.replaceChildren(...content);
  }

  /** Requests and vehicles by id, and requests by how they ended. Exact matches come first. */
  matches(query) {
    const found = new Map();
    const add = (text, id, act) => found.has(text) || found.set(text, { text, act, exact: id.toLowerCase() === query });
    this.data.scenes.forEach(({ stories, timeline }, run) => {
      stories.id.forEach((id, story) => {
        const outcome = stories.outcome[story];
        if (!id.toLowerCase().includes(query) && !(query.length > 3 && outcome.includes(query))) return;
        add(this.labels.length > 1 ? `request ${id}` : `request ${id}, ${outcome}`, id, () => this.tell(id, true));
      });
      timeline.id.forEach((id, track) => {
        const where = this.labels.length > 1 ? `, ${this.labels[run]}` : "";
        if (id.toLowerCase().includes(query)) add(`vehicle ${id}${where}`, id, () => this.follow(run, track));
      });
    });
    return [...found.values()].sort((a, b) => b.exact - a.exact);
  }

  find(takeFirst) {
    const query = this.search.value.trim().toLowerCase();
    const matches = query ? this.matches(query) : [];
    if (matches.length && (takeFirst || (matches[0].exact && !matches[1]?.exact))) return matches[0].act();
    const buttons = matches.slice(0, MATCHES_SHOWN).map(({ text, act }) => element("button", { onclick: act }, text));
    const count = `${formatNumber(matches.length)} ${matches.length === 1 ? "match" : "matches"}`;
    this.open(query && (matches.length ? count : "Nothing in this replay matches"), ...buttons);
    this.focus(null);
  }

  /** A request's story in each run. With `seek`, the clock goes to its announcement. */
  tell(id, seek) {
    const told = this.data.scenes
      .map(({ stories }, run) => ({ stories, run, story: stories.id.indexOf(id) }))
      .filter(({ story }) => story >= 0);
    if (!told.length) return;
    this.open(`Request ${id}`, element("p", {}, told[0].stories.terms[told[0].story]));
    for (const { stories, run, story } of told) {
      if (this.labels.length > 1) this.div.append(element("h3", {}, this.labels[run]));
      stories.time[story].forEach((time, line) => {
        const words = [element("b", {}, stories.clock[story][line]), element("span", {}, stories.text[story][line])];
        const button = element("button", { className: "line", onclick: () => this.playback.seek(time) }, ...words);
        this.div.append(button);
        this.lines.push({ time, button });
      });
      for (const reason of stories.why[story]) this.div.append(element("p", { className: "why" }, reason));
    }
    if (seek) this.playback.seek(this.lines[0].time);
    this.focus({ id });
  }

  follow(run, track) {
    const { id, start, end, state } = this.data.scenes[run].timeline;
    const totals = this.data.states.map(() => 0);
    state[track].forEach((number, period) => (totals[number] += end[track][period] - start[track][period]));
    const parts = totals.flatMap((total, n) => (total ? [`${this.data.states[n][0]} ${this.scale.duration(total)}`] : []));
    const now = element("p", { className: "doing" });
    this.open(`Following vehicle ${id[track]}`, now, element("p", {}, `In this replay: ${parts.join(", ") || "off duty"}`));
    this.following = { run, track, now };
    this.focus({ run, track });
  }

  /** What the followed vehicle's hover text says, less its name. */
  doing(time) {
    const { run, track } = this.following;
    const { marks, timeline } = this.data.scenes[run];
    for (const [name, rows] of Object.entries(marks)) {
      if (this.data.looks[name].kind !== "vehicle") continue;
      const row = rowsShowing(rows, time).find((row) => rows.track[row] === track);
      if (row !== undefined) return rows.hover[row].split("<br>").slice(1).join(", ");
    }
    return periodAt(timeline, track, time) < 0 ? "off duty" : "idle at the depot";
  }

  show(time) {
    for (const line of this.lines) line.button.classList.toggle("later", line.time > time);
    if (this.following) write(this.following.now, this.doing(time));
  }
}
