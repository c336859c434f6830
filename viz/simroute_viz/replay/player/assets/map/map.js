// A map is two plotly figures, one above the other. The background has the streets and the shading.
// The stage has all that moves, so that a frame costs nothing for the size of the city.

const AT_ONCE = {
  mode: "immediate",
  transition: { duration: 0 },
  frame: { duration: 0, redraw: false },
};
const DESIGN_SIZE = 500; // Pixels across the map for which the looks give their sizes.
// Plotly removes the element of an empty label, and a later frame does not bring it back.
const BLANK = " ";
const CLOSEST = 1e5; // How many times the reader can magnify the whole map.
const FURTHEST = 0.05;
const CROWDED_SCALE = 0.4;
const REACH = 18; // Pixels from a click to what it picks.
const FOLLOWING_MARGIN = 0.2; // The view moves when a followed vehicle is this near to its edge.

function resized(look, scale, crowded) {
  const { trace, ramps } = themed(look);
  const shrinks = crowded && look.legend && look.kind !== "line";
  if (shrinks && look.kind === "vehicle") trace.mode = "markers";
  const factor = shrinks ? CROWDED_SCALE * scale : scale;
  if (trace.marker) {
    trace.marker.size *= factor;
    // Plotly gives markers of varying size an opacity of its own choosing.
    trace.marker.opacity ??= 1;
    if (shrinks && trace.marker.line) trace.marker.line.width *= 0.6;
  }
  if (trace.textfont) trace.textfont.size *= look.kind === "pin" ? Math.max(scale, 0.95) : scale;
  if (trace.line) trace.line.width *= factor;
  if (ramps.size) ramps.size = ramps.size.map((size) => size * factor);
  const sizes = trace.mode.includes("text") ? look.sizes.map((size) => size * factor) : [];
  return { ...look, trace, ramps, sizes };
}

class RunMap {
  /** `hidden` holds the legend's entries that are off. `redraw` is called when the view has moved. */
  constructor(element, scene, data, hidden, redraw) {
    Object.assign(this, { element, scene, data, hidden, redraw, focus: null, alike: [this], drawings: [] });
    for (const part of ["background", "stage", "scale"]) this[part] = element.querySelector(`.${part}`);
    this.baseMap = new BaseMap(element.querySelector(".tiles"), element.querySelector(".credit"), data.tiles, scene.credit);
    const streets = data.backgrounds[scene.background].filter((trace) => trace.name === "street");
    const [x, y] = ["x", "y"].map((axis) => streets.flatMap((trace) => trace[axis]));
    if (streets.length) scene.router = new Router({ x, y }, scene);
  }

  /** Draw from scratch, to fill the element. */
  async mount() {
    const [width, height] = [this.width, this.height] = [this.element.clientWidth, this.element.clientHeight];
    const scale = Math.min(2.5, Math.max(0.75, Math.min(width, height) / DESIGN_SIZE)) ** 0.7;
    const names = Object.keys(this.data.looks).filter((name) => name in this.scene.marks || this.data.focus.includes(name));
    this.layers = names.map((name) => {
      const look = resized(this.data.looks[name], scale, this.scene.crowded);
      return { name, marks: this.scene.marks[name], look, drawn: "" };
    });
    this.view = this.home();
    const layout = () => {
      const { template, xaxis, yaxis } = themed(this.scene.layout);
      return {
        template,
        xaxis: { ...xaxis, range: [...this.view.x] },
        yaxis: { ...yaxis, range: [...this.view.y] },
        width,
        height,
        margin: { l: 0, r: 0, t: 0, b: 0 },
        showlegend: false,
        dragmode: false,
        paper_bgcolor: "rgba(0,0,0,0)",
        plot_bgcolor: "rgba(0,0,0,0)",
      };
    };
    const traces = this.layers.map(({ name, look }) => {
      return { ...structuredClone(look.trace), name, x: [null], y: [null] };
    });
    const config = { displayModeBar: false, doubleClick: false, scrollZoom: false };
    await Plotly.react(this.background, this.backgroundTraces(), layout(), { staticPlot: true });
    await Plotly.react(this.stage, traces, layout(), config);
    this.drawFurniture();
  }

  /** Maps of the same area move together. */
  setView(view) {
    for (const map of this.alike) {
      map.view = view;
      map.moving ??= map.catchUp();
    }
  }

  /** Bring the figures to the view. That waits for the next frame, since gestures come quicker. */
  async catchUp() {
    for (let drawn; drawn !== this.view; ) {
      await new Promise(requestAnimationFrame);
      drawn = this.view;
      this.drawFurniture();
      const ranges = () => ({ "xaxis.range": [...drawn.x], "yaxis.range": [...drawn.y] });
      await Promise.all([this.background, this.stage].map((plot) => Plotly.relayout(plot, ranges())));
    }
    this.moving = null;
    this.redraw();
  }

  showAll() {
    this.setView(this.home());
  }

  /** Shift what is drawn by so many pixels. */
  pan([across, down]) {
    this.setView(this.around(this.fromPixel(this.width / 2 - across, this.height / 2 - down), this.perPixel));
  }

  /** Magnify by a factor, about a pixel that keeps its place. */
  zoom(wanted, [across, down] = [this.width / 2, this.height / 2]) {
    const sofar = this.homePerPixel / this.perPixel;
    const factor = Math.min(CLOSEST, Math.max(FURTHEST, wanted * sofar)) / sofar;
    const middle = this.fromPixel(across + (this.width / 2 - across) / factor, down + (this.height / 2 - down) / factor);
    this.setView(this.around(middle, this.perPixel / factor));
  }

  /** All of the run, true to scale. */
  home() {
    const { xaxis, yaxis } = this.scene.layout;
    return this.around([xaxis, yaxis].map(({ range }) => (range[0] + range[1]) / 2), this.homePerPixel);
  }

  get homePerPixel() {
    const { xaxis, yaxis } = this.scene.layout;
    const [across, up] = [xaxis, yaxis].map(({ range }) => range[1] - range[0]);
    return Math.max(across / this.width, (up * yaxis.scaleratio) / this.height);
  }

  around([x, y], perPixel) {
    const across = (perPixel * this.width) / 2;
    const up = (perPixel * this.height) / this.scene.layout.yaxis.scaleratio / 2;
    return { x: [x - across, x + across], y: [y - up, y + up] };
  }

  get perPixel() {
    return (this.view.x[1] - this.view.x[0]) / this.width;
  }

  fromPixel(across, down) {
    const { x, y } = this.view;
    return [x[0] + across * this.perPixel, y[1] - (down * (y[1] - y[0])) / this.height];
  }

  toPixel = (x, y) => {
    const { view } = this;
    return [(x - view.x[0]) / this.perPixel, (this.height * (view.y[1] - y)) / (view.y[1] - view.y[0])];
  };

  /** The scale bar and the base map. */
  drawFurniture() {
    const { length, geographic } = this.scene;
    this.scale.hidden = !length.x;
    if (length.x) {
      const { width, text } = scaleBar(length, this.perPixel, Math.min(140, this.width / 3));
      this.scale.style.width = `${width}px`;
      this.scale.textContent = text;
    }
    this.baseMap.draw(geographic && !this.hidden.has("base map"), this.view, this.toPixel, this.width);
    const frame = this.element.getBoundingClientRect();
    this.covered = [...this.element.querySelectorAll(".scale, .credit, .zoom")].map((part) => {
      const { x, y, width, height } = part.getBoundingClientRect();
      return boxAround(x - frame.x + width / 2, y - frame.y + height / 2, width / 2 + 2, height / 2 + 2);
    });
  }

  backgroundTraces() {
    const traces = this.data.backgrounds[this.scene.background];
    return traces.map((trace) => ({ ...themed(trace), visible: !this.hidden.has(trace.name) }));
  }

  redrawBackground() {
    this.drawFurniture();
    return Plotly.react(this.background, this.backgroundTraces(), this.background.layout, { staticPlot: true });
  }

  /** The vehicle nearest to a pixel, or else the request. */
  pick([across, down]) {
    const found = this.drawings.flatMap(({ layer: { marks, look }, rows, points }) => {
      if (!marks || !(look.kind === "vehicle" || marks.story)) return [];
      return rows.map((row, n) => {
        const [x, y] = this.toPixel(points.x[n], points.y[n]);
        const away = Math.hypot(x - across, y - down);
        return marks.story ? { story: marks.story[row], away } : { track: marks.track[row], away: away - 6 };
      });
    });
    return found.filter(({ away }) => away < REACH).sort((a, b) => a.away - b.away)[0];
  }

  /** Mark a `track` or a `story`, or nothing. The view closes in on a vehicle, until it is let go. */
  setFocus(focus, time) {
    const { stories, tracks, crowded } = this.scene;
    [this.focus, this.followedAt] = [focus, time];
    if (focus?.track !== undefined) {
      this.viewBefore ??= this.view;
      const closer = this.homePerPixel / (crowded ? 4 : 1.6);
      return this.setView(this.around(positionOf(tracks, focus.track, time), Math.min(closer, this.perPixel)));
    }
    if (this.viewBefore) this.setView(this.viewBefore);
    this.viewBefore = null;
    if (focus?.story === undefined) return;
    const places = stories.x[focus.story].map((x, n) => [x, stories.y[focus.story][n]]);
    if (![...places, ...focus.near.map(({ place }) => place)].every((place) => this.isInView(place, 0))) this.showAll();
  }

  isInView([x, y], margin) {
    const [across, down] = this.toPixel(x, y);
    return [across / this.width, down / this.height].every((share) => Math.abs(share - 0.5) <= 0.5 - margin);
  }

  /** Update the traces that differ from what is drawn. */
  show(time) {
    if (this.focus?.track !== undefined && time !== this.followedAt) {
      this.followedAt = time;
      const place = positionOf(this.scene.tracks, this.focus.track, time);
      if (!this.isInView(place, FOLLOWING_MARGIN)) this.setView(this.around(place, this.perPixel));
    }
    if (this.moving) return;
    this.drawings = this.layers.map((layer) => {
      const { marks, look } = layer;
      if (!marks) return { layer, rows: [], points: focusPoints(this.scene, this.data.looks, this.focus, layer.name, time) };
      const rows = this.hidden.has(look.legend) ? [] : rowsShowing(marks, time);
      const points = pointsAt(this.scene, marks, look, rows, time);
      if (!look.trace.mode.includes("text")) delete points.text;
      return { layer, rows, points };
    });
    placeLabels(this.drawings, this.toPixel, { right: this.width, bottom: this.height }, [...this.covered]);
    const frame = { data: [], traces: [] };
    this.drawings.forEach(({ layer, rows, points }, index) => {
      const { x, y, text, textposition, marker } = points;
      // Growth by a fraction of a pixel is not worth a redraw.
      const sizes = marker?.size?.map((size) => Math.round(2 * size));
      const drawn = x.length ? String([rows, x, y, text, textposition, sizes, marker?.opacity]) : "";
      // Plotly drops a frame that the next one overtakes, so a change is sent until it has been drawn.
      if (drawn === layer.drawn && !layer.awaited) return;
      [layer.drawn, layer.awaited] = [drawn, frame];
      if (text) points.text = text.map((label) => label || BLANK);
      // A trace with no points at all would drop out of the figure.
      frame.data.push(x.length ? points : { x: [null], y: [null] });
      frame.traces.push(index);
    });
    if (!frame.traces.length) return;
    const confirm = () => {
      for (const layer of this.layers) if (layer.awaited === frame) layer.awaited = null;
    };
    Plotly.animate(this.stage, frame, AT_ONCE).then(confirm, (error) => {
      if (error) throw error;
    });
  }
}
