// The requests that one run served and another lost: stepping through them, and what they have in common.

const DIFFERENCE_LOOKS = ["won", "missed"];
const MOST_DISTANCES = 300_000; // For one run's summary. More would freeze the page.

/** Such as "12 idle, 3 serving", with the commonest first. */
function tallied(names) {
  const counts = new Map();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1]).map(([name, count]) => `${formatNumber(count)} ${name}`).join(", ");
}

function median(values) {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** In order of time, each with its `story` and `ending` by run. */
function differencesOf(scenes, playback) {
  const found = new Map();
  scenes.forEach(({ stories }, run) => {
    stories.difference.forEach((number, story) => {
      if (number === null || !playback.plays(stories.opens[story])) return;
      if (!found.has(number)) found.set(number, { id: stories.id[story], time: stories.opens[story], story: [], ending: [] });
      found.get(number).story[run] = story;
      found.get(number).ending[run] = stories.ending[story];
    });
  });
  // A thinned replay may draw a request in only some of its runs.
  const drawn = [...found.values()].filter(({ ending }) => ending.includes("served") && ending.includes("lost"));
  return drawn.sort((a, b) => a.time - b.time);
}

class Comparison {
  constructor(data, labels, card, playback) {
    Object.assign(this, { data, labels, card, playback, box: document.getElementById("comparison") });
    for (const id of ["pair", "previous", "next", "why", "differences"]) this[id] = document.getElementById(id);
    const [all, runs] = [differencesOf(data.scenes, playback), [...labels.keys()]];
    const pairs = runs.flatMap((winner) => runs.map((loser) => ({
      title: `${labels[winner]} served, ${labels[loser]} lost`,
      runs: [winner, loser].sort(),
      requests: all.filter(({ ending }) => ending[winner] === "served" && ending[loser] === "lost"),
    })));
    const whole = { title: "Served in one run, lost in another", runs, requests: all };
    this.choices = [whole, ...pairs.filter(({ requests }) => requests.length)];
    for (const { title, requests } of this.choices) this.pair.add(new Option(`${title} (${formatNumber(requests.length)})`));
    this.box.hidden = !all.length;
    this.choose(whole);

    this.pair.addEventListener("change", () => {
      this.choose(this.choices[this.pair.selectedIndex]);
      this.mount();
      this.explain();
    });
    this.previous.addEventListener("click", () => this.step(-1));
    this.next.addEventListener("click", () => this.step(1));
    this.why.addEventListener("click", () => this.explain());
  }

  /** The maps mark only the chosen requests, in the chosen runs. */
  choose(choice) {
    this.chosen = choice;
    this.data.scenes.forEach(({ marks }, run) => {
      const stories = new Set(choice.runs.includes(run) ? choice.requests.map(({ story }) => story[run]) : []);
      for (const rows of DIFFERENCE_LOOKS.map((name) => marks[name]).filter(Boolean)) {
        rows.leftOut = rows.story.map((story) => !stories.has(story));
      }
    });
  }

  /** A tick over the slider for each chosen request. */
  mount() {
    const [{ start, end }, ticks] = [this.playback, this.differences];
    ticks.width = Math.ceil(ticks.offsetWidth * devicePixelRatio);
    const pen = ticks.getContext("2d");
    pen.fillStyle = getComputedStyle(ticks).color;
    for (const { time } of this.chosen.requests) pen.fillRect(Math.round(((ticks.width - 1) * (time - start)) / (end - start)), 0, 1, 1);
  }

  /** To the next request or the one before: from that on the card, or else from the clock's time. */
  step(direction) {
    const [{ requests }, { time }] = [this.chosen, this.playback];
    if (!requests.length) return;
    const shown = requests.findIndex((request) => request.id === this.card.request && request.time === time);
    const earlier = requests.filter((request) => request.time < time).length;
    const wanted = shown >= 0 ? shown + direction : earlier - (direction < 0);
    const index = (wanted + requests.length) % requests.length;
    if (this.playback.playing) this.playback.toggle();
    this.playback.seek(requests[index].time);
    const { id } = requests[index];
    this.card.tell(id, false, `Request ${id}, difference ${formatNumber(index + 1)} of ${formatNumber(requests.length)}`);
  }

  /** For each run, how the chosen requests ended, and where its nearest vehicle had been. */
  explain() {
    const { title, runs, requests } = this.chosen;
    const sections = runs.map((run) => {
      const scene = this.data.scenes[run];
      const { ending, reason, opens } = scene.stories;
      const stories = requests.map(({ story }) => story[run]).filter((story) => story !== undefined);
      const lost = stories.filter((story) => ending[story] === "lost");
      const served = stories.filter((story) => ending[story] === "served");
      const step = Math.ceil((stories.length * scene.timeline.id.length) / MOST_DISTANCES);
      const sample = stories.filter((_, n) => n % step === 0);
      const fleets = sample.map((story) => vehiclesNear(scene, this.data.bars, story, opens[story]));
      const nearest = fleets.flatMap((vehicles) => vehicles.slice(0, 1));
      const free = fleets.flatMap((vehicles) => vehicles.find(({ bar }) => bar.free) ?? []);
      const usually = (vehicles) => formatLength(scene.length, median(vehicles.map(({ away }) => away)));
      const sentences = [
        lost.length && `Reasons for the losses: ${tallied(lost.map((story) => reason[story]))}.`,
        step > 1 && `What follows is from an even sample of ${formatNumber(sample.length)} requests.`,
        nearest.length && scene.length.x && `The nearest vehicle was a median of ${usually(nearest)} away.`,
        nearest.length && `What it was doing: ${tallied(nearest.map(({ bar }) => bar.name))}.`,
        free.length && scene.length.x && `The nearest free one was a median of ${usually(free)} away.`,
        free.length < sample.length && `For ${formatNumber(sample.length - free.length)} of them, no vehicle was free.`,
      ];
      const heading = `served ${formatNumber(served.length)}, lost ${formatNumber(lost.length)}`;
      return this.card.section(run, heading, ...sentences.filter(Boolean).map((text) => paragraph("near", text)));
    });
    const count = `${formatNumber(requests.length)} ${requests.length === 1 ? "request" : "requests"}`;
    this.card.open("runs", `${title}: ${count}`, ...sections);
    this.card.focus([]);
  }
}
