// The figures above a map and the notes below it.

const NOTES_SHOWN = 2; // The older one is seen only if both fit in full.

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
    write(this.ended, ended ? `served, of\n${formatNumber(ended)} ended` : "none has\nended yet");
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
