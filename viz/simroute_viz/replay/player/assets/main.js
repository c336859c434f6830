// Unpacks the data, and joins the clock to all that shows its time.

async function unpack(source) {
  const text = atob(source.textContent);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  source.remove();
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const data = await unpack(document.getElementById("data"));
for (const scene of data.scenes) unpackTracks(scene.tracks);
const player = document.querySelector(".player");
const hidden = new Set(data.hidden);
const scale = new TimeScale(data.time, data.pace);

const playback = new Playback(data, show);
const sections = [...player.querySelectorAll(".panel")];
const labels = sections.map((section) => section.querySelector("h2").textContent);
const card = new Card(data, labels, playback, scale, setFocus);
const panels = sections.map((section, run) => new Panel(section, data.scenes[run], scale));
const maps = sections.map((section, run) => {
  return new RunMap(section.querySelector(".map"), data.scenes[run], data, hidden, (what) => pick(run, what));
});
const timelines = sections.map((section, run) => {
  const box = section.querySelector(".timeline");
  return new Timeline(box, data.scenes[run], data.states, playback, scale, (what) => pick(run, what));
});
const charts = data.charts.map((figure) => new Chart(player.querySelector(".charts"), figure, playback, scale));
const controls = new Controls(playback, scale);
let mounted = false;

function show() {
  const parts = [controls, card, ...panels, ...(mounted ? [...charts, ...timelines, ...maps] : [])];
  for (const part of parts) part.show(playback.time);
}

function pick(run, { track, story }) {
  if (track === undefined) card.tell(data.scenes[run].stories.id[story], false);
  else card.follow(run, track);
}

function setFocus(choice) {
  const focuses = data.scenes.map(({ stories }, run) => {
    const story = stories.id.indexOf(choice?.id);
    return story >= 0 ? { story } : choice?.run === run ? { track: choice.track } : null;
  });
  // Maps share their view, so the one with a vehicle to follow has the last word.
  for (const run of [...maps.keys()].sort((a, b) => (a === choice?.run) - (b === choice?.run))) {
    maps[run].setFocus(focuses[run], playback.time);
    timelines[run].mark(focuses[run]?.track);
  }
  show();
}

async function mount() {
  mounted = false;
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  arrangePanels(player.querySelector(".panels"), data.scenes[0].aspect, rem);
  const widths = data.charts.flatMap(({ rows }) => rows.map((row) => textWidth(row, 0.8 * rem)));
  const left = Math.max(3 * rem, ...widths);
  for (const timeline of timelines) timeline.mount(rem);
  await Promise.all([...charts.map((chart) => chart.mount(rem, left)), ...maps.map((map) => map.mount())]);
  mounted = true;
  show();
}

function toggleEntry(button) {
  const { legend } = button.dataset;
  if (!hidden.delete(legend)) hidden.add(legend);
  button.setAttribute("aria-pressed", !hidden.has(legend));
  for (const map of maps) map.redrawBackground();
  show();
}

/** An address may end in `#t=480`, and name a `request` or a `vehicle`. */
function obeyAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const [time, track] = [parseFloat(asked.get("t")), data.scenes[0].timeline.id.indexOf(asked.get("vehicle"))];
  if (asked.has("request")) card.tell(asked.get("request"), true);
  playback.seek(Number.isNaN(time) ? playback.time : time);
  if (track >= 0) card.follow(0, track);
}

const bars = document.getElementById("bars");
function showTimelines(shown) {
  player.classList.toggle("without-timelines", !shown);
  bars.setAttribute("aria-pressed", shown);
}
showTimelines(sections.length <= 3);
bars.addEventListener("click", () => {
  showTimelines(bars.getAttribute("aria-pressed") === "false");
  mount();
});

await mount();
for (const map of maps) {
  map.alike = maps.filter((other) => JSON.stringify(other.scene.layout) === JSON.stringify(map.scene.layout));
  map.listen(show);
}
for (const button of player.querySelectorAll("[data-legend]")) {
  button.setAttribute("aria-pressed", !hidden.has(button.dataset.legend));
  button.addEventListener("click", () => toggleEntry(button));
}
obeyAddress();
window.addEventListener("hashchange", obeyAddress);
let resizing;
window.addEventListener("resize", () => {
  clearTimeout(resizing);
  // A phone's address bar comes and goes while scrolling, and changes nothing here.
  const unchanged = ({ element, width, height }) => element.clientWidth === width && element.clientHeight === height;
  resizing = setTimeout(() => maps.every(unchanged) || mount(), 100);
});
player.classList.add("ready");
