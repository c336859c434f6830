// The figures above a map and the notes below it.

const NOTES_SHOWN = 3;

function formatNumber(value, decimals = 0) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  formatNumber[decimals] ??= new Intl.NumberFormat("en", digits);
  return formatNumber[decimals].format(value);
}

function write(element, html) {
  if (element.innerHTML !== html) element.innerHTML = html;
}

class Panel {
  constructor(element, scene, formatTime) {
    this.scene = scene;
    this.formatTime = formatTime;
    this.ratio = element.querySelector(".ratio");
    this.notes = element.querySelector(".notes");
    this.counts = [...element.querySelectorAll("[data-count]")];
    const { tally } = scene;
    tally.open = tally.announced.map((count, row) => count - tally.served[row] - tally.lost[row]);
    // Room for the largest figure keeps the line from jittering.
    for (const count of this.counts) {
      const largest = tally[count.dataset.count].reduce((a, b) => Math.max(a, b));
      count.style.minWidth = `${formatNumber(largest).length}ch`;
    }
  }

  show(time) {
    const { tally, notes } = this.scene;
    const row = countUpTo(tally.time, time) - 1;
    const ratio = tally.served[row] / tally.announced[row];
    write(this.ratio, Number.isNaN(ratio) ? "–" : `${formatNumber(100 * ratio, 1)}%`);
    for (const count of this.counts) write(count, formatNumber(tally[count.dataset.count][row]));
    if (!notes.time.length) return;
    const latest = countUpTo(notes.time, time) - 1;
    const lines = Array.from({ length: NOTES_SHOWN }, (_, age) => {
      const note = latest - age;
      return note < 0 ? "" : `<b>${this.formatTime(notes.time[note])}</b>${notes.text[note]}`;
    });
    write(this.notes, lines.map((line) => `<li>${line}</li>`).join(""));
  }
}

/** Choose the number of columns that gives the largest maps. */
function arrangePanels(element, aspect, rem) {
  const count = element.children.length;
  const textHeight = 6 * rem;
  const mapWidth = (columns) => {
    const height = element.clientHeight / Math.ceil(count / columns) - textHeight;
    return Math.min(element.clientWidth / columns, height * aspect);
  };
  const choices = Array.from({ length: count }, (_, index) => index + 1);
  const columns = choices.reduce((best, other) => (mapWidth(other) > mapWidth(best) ? other : best));
  element.style.setProperty("--columns", columns);
  element.classList.toggle("stacked", columns < count);
}
