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
const comparison = new Comparison(data, labels, card, playback);
const search = new Search(data, labels, card);
const panels = sections.map((section, run) => new Panel(section, data.scenes[run], scale));
const maps = sections.map((section, run) => new RunMap(section.querySelector(".map"), data.scenes[run], data, hidden, show));
const timelines = sections.map((section, run) => {
  const box = section.querySelector(".timeline");
  return new Timeline(box, data.scenes[run], data.bars, playback, scale, (what) => pick(run, what));
});
const charts = data.charts.map((figure) => new Chart(player.querySelector(".charts"), figure, labels, playback, scale));
const controls = new Controls(playback, scale, (key) => {
  const actions = { n: () => comparison.step(1), p: () => comparison.step(-1), "/": () => search.box.focus() };
  return actions[key.toLowerCase()] ?? mapAction(maps[0], key);
});
let mounted = false;

function show() {
  const parts = [controls, card, ...panels, ...(mounted ? [...charts, ...timelines, ...maps] : [])];
  for (const part of parts) part.show(playback.time);
}

function pick(run, { track, story }) {
  if (track === undefined) card.tell(data.scenes[run].stories.id[story], false);
  else card.follow(run, track);
}

/** By run, the `track` to follow or the `story` to mark, if any. */
function setFocus(choices) {
  const follows = (run) => choices[run]?.track !== undefined;
  // Maps share their view, so the one with a vehicle to follow has the last word.
  for (const run of [...maps.keys()].sort((a, b) => follows(a) - follows(b))) {
    maps[run].setFocus(choices[run], playback.time);
    timelines[run].mark(choices[run]?.track ?? choices[run]?.near?.[0]?.track);
  }
  show();
}

async function mount() {
  mounted = false;
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  arrange(player, data.scenes[0].aspect, rem);
  // Charts that stand above one another share their margin, so that their times line up.
  const margins = charts.map((chart) => chart.margin(rem));
  const left = (n) => (player.dataset.beside === "nothing" ? margins[n] : Math.max(...margins));
  for (const part of [comparison, ...timelines]) part.mount(rem);
  await Promise.all([...charts.map((chart, n) => chart.mount(rem, left(n))), ...maps.map((map) => map.mount())]);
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
maps.forEach((map, run) => {
  map.alike = maps.filter((other) => JSON.stringify(other.scene.layout) === JSON.stringify(map.scene.layout));
  listenForGestures(map, (what) => pick(run, what));
});
for (const button of player.querySelectorAll("[data-legend]")) {
  button.setAttribute("aria-pressed", !hidden.has(button.dataset.legend));
  button.addEventListener("click", () => toggleEntry(button));
}
obeyAddress();
window.addEventListener("hashchange", obeyAddress);
darkMode.addEventListener("change", mount);
let [resizing, width] = [null, innerWidth];
window.addEventListener("resize", () => {
  // A phone's address bar comes and goes while scrolling, and changes nothing here.
  if (innerWidth === width && getComputedStyle(player).display !== "grid") return;
  width = innerWidth;
  clearTimeout(resizing);
  resizing = setTimeout(mount, 100);
});
player.classList.add("ready");
