// A chart over time. What is still to come is veiled, and a click goes to a time.

class Chart {
  constructor(parent, figure, playback, scale) {
    Object.assign(this, { figure, playback, scale });
    [this.plot, this.future] = ["plot", "future"].map((className) => element("div", { className }));
    this.element = element("div", { className: "chart" }, this.plot, this.future);
    this.latest = element("b");
    const section = element("section", {}, element("h2", {}, figure.title, " ", this.latest), this.element);
    if (figure.rows.length) section.style.minHeight = `${3.6 + 0.95 * figure.rows.length}rem`;
    parent.append(section);
    this.element.addEventListener("pointerdown", (event) => {
      const share = (event.clientX - this.element.getBoundingClientRect().left - this.left) / this.width;
      playback.seek(playback.start + share * (playback.end - playback.start));
    });
  }

  /** All charts get the same `left` margin, so that their times line up. */
  mount(rem, left) {
    const margin = { l: left, r: 1.5 * rem, t: 0.4 * rem, b: 1.5 * rem };
    const [width, height] = [this.element.clientWidth, this.element.clientHeight];
    [this.left, this.width] = [margin.l, width - margin.l - margin.r];
    this.future.style.inset = `${margin.t}px ${margin.r}px ${margin.b}px ${margin.l}px`;
    const ticks = this.scale.ticks(this.playback.start, this.playback.end, this.width / (4.2 * rem));
    const xaxis = { ...this.figure.layout.xaxis, tickvals: ticks.map((t) => t.time), ticktext: ticks.map((t) => t.text) };
    const layout = { ...this.figure.layout, xaxis, width, height, margin, font: { size: 0.8 * rem } };
    return Plotly.react(this.plot, this.figure.data, layout, { staticPlot: true });
  }

  show(time) {
    const { start, end } = this.playback;
    this.future.style.left = `${this.left + (this.width * (time - start)) / (end - start)}px`;
    const latest = this.figure.data.map(({ x, text }) => text?.[countUpTo(x, time) - 1]);
    write(this.latest, escapeText(latest.filter(Boolean).join(" · ")));
  }
}
