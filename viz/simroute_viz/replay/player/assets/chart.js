// A chart over time. What is still to come is veiled, and a click goes to a time.

class Chart {
  constructor(parent, figure, labels, playback, scale) {
    Object.assign(this, { figure, labels, playback, scale });
    [this.plot, this.future] = ["plot", "future"].map((className) => element("div", { className }));
    this.element = element("div", { className: "chart" }, this.plot, this.future);
    this.latest = element("span");
    const section = element("section", {}, element("h2", {}, figure.title, " ", this.latest), this.element);
    section.style.setProperty("--rows", figure.rows.length);
    // Each run's reading has a line of its own, so that the heading keeps its height as they change.
    section.style.setProperty("--readings", figure.data.filter(({ text }) => text).length);
    parent.append(section);
    this.element.addEventListener("pointerdown", (event) => {
      const share = (event.clientX - this.element.getBoundingClientRect().left - this.left) / this.width;
      playback.seek(playback.start + share * (playback.end - playback.start));
    });
  }

  /** The room that the labels up its side need. */
  margin(rem) {
    return Math.max(3 * rem, ...this.figure.rows.map((row) => textWidth(row, { size: 0.8 * rem }) + 0.4 * rem));
  }

  mount(rem, left) {
    const margin = { l: left, r: 1.2 * rem, t: 0.4 * rem, b: 1.3 * rem };
    const [width, height] = [this.element.clientWidth, this.element.clientHeight];
    [this.left, this.width] = [margin.l, width - margin.l - margin.r];
    this.future.style.inset = `${margin.t}px ${margin.r}px ${margin.b}px ${margin.l}px`;
    const ticks = this.scale.ticks(this.playback.start, this.playback.end, this.width / (4.2 * rem));
    const xaxis = { ...this.figure.layout.xaxis, tickvals: ticks.map((t) => t.time), ticktext: ticks.map((t) => t.text) };
    const layout = { ...this.figure.layout, xaxis, width, height, margin, font: { size: 0.8 * rem } };
    return Plotly.react(this.plot, themed(this.figure.data), themed(layout), { staticPlot: true });
  }

  show(time) {
    const { start, end } = this.playback;
    this.future.style.left = `${this.left + (this.width * (time - start)) / (end - start)}px`;
    const readings = this.figure.data.filter(({ text }) => text).map(({ x, text, meta: run }) => {
      const [latest, name] = [text[countUpTo(x, time) - 1] ?? "", escapeText(this.labels[run])];
      return this.labels.length > 1 ? `<span>${name} <b>${escapeText(latest)}</b></span>` : `<b>${escapeText(latest)}</b>`;
    });
    write(this.latest, readings.join(" "));
  }
}
