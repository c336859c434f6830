// The success ratio over time. What is still to come is veiled, and a click goes to a time.

class Chart {
  constructor(element, figure, playback) {
    this.element = element;
    this.plot = element.querySelector(".plot");
    this.future = element.querySelector(".future");
    this.figure = figure;
    this.playback = playback;
    const seek = (event) => {
      const share = (event.clientX - element.getBoundingClientRect().left - this.left) / this.width;
      playback.seek(playback.start + share * (playback.end - playback.start));
    };
    element.addEventListener("pointerdown", seek);
  }

  mount(rem) {
    const margin = { l: 3 * rem, r: 0.9 * rem, t: 0.5 * rem, b: 1.7 * rem };
    const [width, height] = [this.element.clientWidth, this.element.clientHeight];
    [this.left, this.width] = [margin.l, width - margin.l - margin.r];
    this.future.style.inset = `${margin.t}px ${margin.r}px ${margin.b}px ${margin.l}px`;
    const layout = { ...this.figure.layout, width, height, margin, font: { size: 0.85 * rem } };
    return Plotly.react(this.plot, this.figure.data, layout, { displayModeBar: false });
  }

  show(time) {
    const { start, end } = this.playback;
    this.future.style.left = `${this.left + (this.width * (time - start)) / (end - start)}px`;
  }
}
