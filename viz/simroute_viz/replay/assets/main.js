// Unpacks the data, and joins the clock to all that shows its time.

async function unpack(element) {
  const bytes = Uint8Array.from(atob(element.textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

const data = await unpack(document.getElementById("data"));
const player = document.querySelector(".player");
const hidden = new Set();
// Enough decimals for the clock to move a few times a second.
const timeDecimals = Math.min(6, Math.max(0, Math.ceil(Math.log10(3 / data.pace))));
const formatTime = (time) => formatNumber(time, timeDecimals);

const playback = new Playback(data, show);
const elements = [...player.querySelectorAll(".panel")];
const panels = elements.map((element, run) => new Panel(element, data.scenes[run], formatTime));
const maps = elements.map((element, run) => {
  return new RunMap(element.querySelector(".map"), data.scenes[run], data, hidden);
});
const chart = new Chart(player.querySelector(".chart"), data.chart, playback);
const controls = new Controls(playback, formatTime);
let mounted = false;

function show() {
  const parts = [controls, ...panels, ...(mounted ? [chart, ...maps] : [])];
  for (const part of parts) part.show(playback.time);
}

async function mount() {
  mounted = false;
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  arrangePanels(player.querySelector(".panels"), data.scenes[0].aspect, rem);
  await Promise.all([chart.mount(rem), ...maps.map((map) => map.mount())]);
  mounted = true;
  show();
}

function toggleEntry(button) {
  const { legend } = button.dataset;
  if (!hidden.delete(legend)) hidden.add(legend);
  button.setAttribute("aria-pressed", !hidden.has(legend));
  for (const map of maps) map.redrawGround();
  show();
}

function seekToAddress() {
  const time = parseFloat(new URLSearchParams(location.hash.slice(1)).get("t"));
  playback.seek(Number.isNaN(time) ? playback.time : time);
}

seekToAddress();
await mount();
linkViews(maps, show);
for (const map of maps) map.stage.on("plotly_doubleclick", mount);
for (const button of player.querySelectorAll("[data-legend]")) {
  button.addEventListener("click", () => toggleEntry(button));
}
window.addEventListener("hashchange", seekToAddress);
let resizing;
window.addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(mount, 100);
});
player.classList.add("ready");
