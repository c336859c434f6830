// A bar for each vehicle, coloured by what it is doing. A click follows it, from that time on.

/** Which of a track's periods holds a time, or -1 when the vehicle is off duty. */
function periodAt({ start, end }, track, time) {
  const period = countUpTo(start[track], time) - 1;
  return period >= 0 && time <= end[track][period] ? period : -1;
}

class Timeline {
  constructor(box, scene, kinds, playback, scale, onPick) {
    Object.assign(this, { box, periods: scene.timeline, kinds, playback, scale });
    for (const part of ["rows", "ticks", "cursor"]) this[part] = box.querySelector(`.${part}`);
    box.style.setProperty("--vehicles", this.periods.id.length);
    this.bars = this.periods.id.map((id, track) => {
      const name = element("button", { textContent: id, title: `Follow ${id}` });
      const bar = element("canvas", { width: 1, height: 1 });
      name.addEventListener("click", () => onPick({ track }));
      bar.addEventListener("click", (event) => {
        playback.seek(this.timeAt(event));
        onPick({ track });
      });
      bar.addEventListener("pointermove", (event) => (bar.title = this.describe(track, this.timeAt(event))));
      this.rows.append(element("div", {}, name, bar));
      return bar;
    });
    // Of hundreds of bars, only those in sight are painted.
    this.watcher = new IntersectionObserver((entries) => {
      for (const { target, isIntersecting } of entries) if (isIntersecting) this.paint(this.bars.indexOf(target));
    });
  }

  mount(rem) {
    if (!this.bars.length) return;
    const { start, end } = this.playback;
    [this.left, this.width] = [this.bars[0].offsetLeft, this.bars[0].offsetWidth];
    const ticks = this.scale.ticks(start, end, this.width / (5 * rem)).filter(({ time }) => {
      return this.offset(time) < this.left + this.width - 1.5 * rem;
    });
    this.ticks.replaceChildren(...ticks.map(({ time, text }) => {
      return element("span", { textContent: text, style: `left: ${this.offset(time)}px` });
    }));
    this.watcher.disconnect();
    for (const bar of this.bars) this.watcher.observe(bar);
  }

  offset(time) {
    const { start, end } = this.playback;
    return this.left + (this.width * (time - start)) / (end - start);
  }

  timeAt({ offsetX }) {
    const { start, end } = this.playback;
    return start + (offsetX / this.width) * (end - start);
  }

  paint(track) {
    const [canvas, { start, end, bar }, kinds] = [this.bars[track], this.periods, themed(this.kinds)];
    canvas.width = Math.ceil(this.width * devicePixelRatio);
    const pen = canvas.getContext("2d");
    bar[track].forEach((number, period) => {
      const [from, to] = [start, end].map((times) => (this.offset(times[track][period]) - this.left) * devicePixelRatio);
      pen.fillStyle = kinds[number].color;
      // Each period covers the seam with the next, which then paints over it.
      pen.fillRect(from, 0, to - from + 0.5, 1);
    });
  }

  describe(track, time) {
    const { start, end, bar } = this.periods;
    const period = periodAt(this.periods, track, time);
    if (period < 0) return "off duty";
    const [from, to] = [start, end].map((times) => this.scale.clock(times[track][period]));
    return `${this.kinds[bar[track][period]].name}, ${from} to ${to}`;
  }

  mark(track) {
    this.bars.forEach((bar, other) => bar.previousSibling.setAttribute("aria-pressed", other === track));
    const row = this.bars[track]?.parentElement;
    const above = row && row.offsetTop - this.rows.offsetTop - this.rows.scrollTop;
    if (above < 0 || above > this.rows.clientHeight - row?.offsetHeight) this.rows.scrollTop += above;
  }

  show(time) {
    this.cursor.style.transform = `translateX(${this.offset(time)}px)`;
  }
}
