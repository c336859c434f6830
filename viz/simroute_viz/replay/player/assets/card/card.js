// The card, which tells of a request in each run, or of the vehicle that is followed.

const paragraph = (className, ...words) => element("p", { className }, ...words);

/** Such as "lost, passed over". */
function outcomeOf({ ending, reason }, story) {
  return [ending[story], reason[story]].filter(Boolean).join(", ");
}

class Card {
  /** `focus(choices)` is told what each run's map should mark, if anything. */
  constructor(data, labels, playback, scale, focus) {
    Object.assign(this, { data, labels, playback, scale, focus, lines: [], following: null, request: null });
    this.card = document.getElementById("card");
    for (const part of ["h2", "div"]) this[part] = this.card.querySelector(part);
    this.card.querySelector("button").addEventListener("click", () => this.close());
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.close());
    this.stories = data.scenes.map(({ stories }) => new Map(stories.id.map((id, story) => [id, story])));
  }

  close() {
    this.open("", "");
    this.focus([]);
  }

  /** The `kind` says how the content is laid out. */
  open(kind, title, ...content) {
    [this.lines, this.following, this.request] = [[], null, null];
    Object.assign(this.card, { hidden: !title, className: kind });
    this.h2.textContent = title;
    this.div.replaceChildren(...content);
    this.div.scrollTop = 0;
  }

  /** A section about one run, which stands under that run's map if the card is below the maps. */
  section(run, heading, ...content) {
    const title = [this.labels.length > 1 && this.labels[run], heading].filter(Boolean).join(": ");
    const section = element("section", {}, element("h3", {}, title), ...content);
    section.style.setProperty("--run", run + 1);
    return section;
  }

  /** A request's outcome, nearest vehicles and story in each run. With `seek`, the clock goes there. */
  tell(id, seek, title = `Request ${id}`) {
    const told = this.stories.flatMap((stories, run) => (stories.has(id) ? [{ run, story: stories.get(id) }] : []));
    if (!told.length) return;
    this.open("runs", title);
    this.request = id;
    const choices = [];
    for (const { run, story } of told) {
      const scene = this.data.scenes[run];
      const vehicles = vehiclesNear(scene, this.data.bars, story, scene.stories.opens[story]);
      choices[run] = { story, near: notableVehicles(scene, story, vehicles) };
      this.div.append(this.summary(run, choices[run]));
    }
    for (const { run, story } of told) this.div.append(this.story(run, story));
    if (seek) this.playback.seek(this.data.scenes[told[0].run].stories.opens[told[0].story]);
    this.focus(choices);
  }

  summary(run, { story, near }) {
    const scene = this.data.scenes[run];
    const { stories, timeline, length } = scene;
    const [moment, server] = [stories.opens[story], stories.ending[story] === "served" && stories.served_by[story]];
    const occasion = stories.is_booked[story] ? "when its window opened" : "when it was announced";
    const vehicles = near.map(({ role, track, time, since, away }) => {
      const far = length.x ? `, ${formatLength(length, away)} ${stories.from_depot[story] ? "from the depot" : "away"}` : "";
      const duration = since < moment ? `Since ${this.scale.clock(since)} it had been` : "It was";
      const doing = doingAt(scene, this.data.looks, track, time);
      return paragraph("near", element("b", {}, `${role}: vehicle ${timeline.id[track]}`), `${far}. ${duration} ${doing}.`);
    });
    const section = this.section(
      run,
      server ? `served by vehicle ${server}` : outcomeOf(stories, story),
      paragraph("terms", stories.terms[story]),
      paragraph("", `At ${this.scale.clock(moment)}, ${occasion}${near.length ? ":" : ", no vehicle was on duty."}`),
      ...vehicles,
    );
    section.className = `summary ${stories.ending[story]}`;
    return section;
  }

  story(run, story) {
    const { time, clock, text, why } = this.data.scenes[run].stories;
    const lines = time[story].map((time, line) => {
      const words = [element("b", {}, clock[story][line]), element("span", {}, text[story][line])];
      return { time, button: element("button", { className: "line", onclick: () => this.playback.seek(time) }, ...words) };
    });
    this.lines.push(...lines);
    const reasons = why[story].map((reason) => paragraph("why", reason));
    return this.section(run, "its story", ...lines.map(({ button }) => button), ...reasons);
  }

  follow(run, track) {
    const { id, start, end, bar } = this.data.scenes[run].timeline;
    const totals = this.data.bars.map(() => 0);
    bar[track].forEach((number, period) => (totals[number] += end[track][period] - start[track][period]));
    const parts = totals.flatMap((total, n) => (total ? [`${this.data.bars[n].name} ${this.scale.duration(total)}`] : []));
    const [now, where] = [paragraph("doing"), this.labels.length > 1 ? ` in ${this.labels[run]}` : ""];
    this.open("brief", `Following vehicle ${id[track]}${where}`, now, paragraph("", `In this replay: ${parts.join(", ") || "off duty"}`));
    this.following = { run, track, now };
    this.focus(Object.assign([], { [run]: { track } }));
  }

  show(time) {
    for (const line of this.lines) line.button.classList.toggle("later", line.time > time);
    if (!this.following) return;
    const { run, track, now } = this.following;
    write(now, escapeText(doingAt(this.data.scenes[run], this.data.looks, track, time)));
  }
}
