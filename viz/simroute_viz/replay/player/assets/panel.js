// The figures above a map and the notes below it.

const NOTES_SHOWN = 2;

function write(element, html) {
  if (element.written !== html) element.innerHTML = element.written = html;
}

class Panel {
  constructor(element, scene, scale) {
    this.scene = scene;
    this.scale = scale;
    this.ratio = element.querySelector(".ratio");
    this.ended = element.querySelector(".ended");
    this.notes = element.querySelector(".notes");
    this.counts = [...element.querySelectorAll("[data-count]")];
    const { tally } = scene;
    tally.open = tally.announced.map((count, row) => count - tally.served[row] - tally.lost[row]);
    // Room for the largest figure keeps the line from jittering.
    for (const count of this.counts) {
      const largest = tally[count.dataset.count].reduce((a, b) => Math.max(a, b));
      count.style.minWidth = `${this.figure(count, largest).length}ch`;
    }
    this.notes.innerHTML = "<li></li>".repeat(scene.notes.time.length ? NOTES_SHOWN : 0);
  }

  figure({ dataset }, value) {
    const { distance, suffix } = this.scene.length;
    return dataset.count === "distance" ? formatNumber(value * distance) + suffix : formatNumber(value);
  }

  show(time) {
    const { tally, notes } = this.scene;
    const row = countUpTo(tally.time, time) - 1;
    const ended = tally.served[row] + tally.lost[row];
    write(this.ratio, ended ? `${formatNumber((100 * tally.served[row]) / ended, 1)}%` : "");
    write(this.ended, ended ? `served, of ${formatNumber(ended)} ended` : "none has ended yet");
    for (const count of this.counts) write(count, this.figure(count, tally[count.dataset.count][row]));
    if (!notes.time.length) return;
    const latest = countUpTo(notes.time, time) - 1;
    const lines = Array.from({ length: NOTES_SHOWN }, (_, age) => {
      const note = latest - age;
      return note < 0 ? "" : `<b>${this.scale.clock(notes.time[note])}</b>${notes.text[note]}`;
    });
    write(this.notes, lines.map((line) => `<li>${line}</li>`).join(""));
  }
}

/** Choose the number of columns that gives the largest maps. */
function arrangePanels(element, aspect, rem) {
  const count = element.children.length;
  const textHeight = 9 * rem;
  const mapWidth = (columns) => {
    const height = element.clientHeight / Math.ceil(count / columns) - textHeight;
    return Math.min(element.clientWidth / columns, height * aspect);
  };
  const choices = Array.from({ length: count }, (_, index) => index + 1);
  const columns = choices.reduce((best, other) => (mapWidth(other) > mapWidth(best) ? other : best));
  element.style.setProperty("--columns", columns);
  element.classList.toggle("stacked", columns < count);
}
