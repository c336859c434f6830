// A map is two plotly figures, one above the other. The background has the streets and the shading.
// The stage has all that moves, so that a frame costs nothing for the size of the city.

const AT_ONCE = {
  mode: "immediate",
  transition: { duration: 0 },
  frame: { duration: 0, redraw: false },
};
const DESIGN_SIZE = 500; // Pixels across the map for which the looks give their sizes.
const CROWDED_SCALE = 0.4;
const REACH = 18; // Pixels from a click to what it picks.
const FOLLOWING_MARGIN = 0.2; // The view moves when a followed vehicle is this near to its edge.

function resized(look, scale, crowded) {
  const { trace, ramps } = structuredClone(look);
  const shrinks = crowded && look.legend && look.kind !== "line";
  if (shrinks && look.kind === "vehicle") trace.mode = "markers";
  const factor = shrinks ? CROWDED_SCALE * scale : scale;
  if (trace.marker) {
    trace.marker.size *= factor;
    // Plotly gives markers of varying size an opacity of its own choosing.
    trace.marker.opacity ??= 1;
    if (shrinks && trace.marker.line) trace.marker.line.width *= 0.6;
  }
  if (trace.textfont) trace.textfont.size *= scale;
  if (trace.line) trace.line.width *= factor;
  if (ramps.size) ramps.size = ramps.size.map((size) => size * factor);
  return { ...look, trace, ramps };
}

class RunMap {
  /** `hidden` holds the legend's entries that are off. `onPick` hears of clicks. */
  constructor(element, scene, data, hidden, onPick) {
    Object.assign(this, { element, scene, data, hidden, dragging: false, focus: null, alike: [this] });
    for (const part of ["background", "stage", "scale"]) this[part] = element.querySelector(`.${part}`);
    this.baseMap = new BaseMap(element.querySelector(".tiles"), element.querySelector(".credit"), data.tiles, scene.credit);
    const streets = data.backgrounds[scene.background].filter((trace) => trace.name === "street");
    const [x, y] = ["x", "y"].map((axis) => streets.flatMap((trace) => trace[axis]));
    if (streets.length) scene.router = new Router({ x, y }, scene);
    for (const button of element.querySelectorAll("[data-zoom]")) {
      const factor = Number(button.dataset.zoom);
      button.addEventListener("click", () => this.setView(factor ? this.zoomed(factor) : this.home()));
    }
    // Plotly covers the page while a button is down, so the release is heard on the window.
    this.stage.addEventListener("pointerdown", (down) => {
      const release = (up) => {
        const moved = Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY);
        const picked = moved < 5 && this.pick(up);
        if (picked) onPick(picked);
      };
      window.addEventListener("pointerup", release, { once: true });
    });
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
      const { template, xaxis, yaxis } = structuredClone(this.scene.layout);
      return {
        template,
        xaxis: { ...xaxis, range: [...this.view.x] },
        yaxis: { ...yaxis, range: [...this.view.y] },
        width,
        height,
        margin: { l: 0, r: 0, t: 0, b: 0 },
        showlegend: false,
        dragmode: "pan",
        paper_bgcolor: "rgba(0,0,0,0)",
        plot_bgcolor: "rgba(0,0,0,0)",
      };
    };
    const traces = this.layers.map(({ name, look }) => {
      return { ...structuredClone(look.trace), name, x: [null], y: [null] };
    });
    // Inside a notebook the wheel is for scrolling.
    const config = { displayModeBar: false, doubleClick: false, scrollZoom: window === window.top };
    await Plotly.react(this.background, this.backgroundTraces(), layout(), { staticPlot: true });
    await Plotly.react(this.stage, traces, layout(), config);
    this.drawFurniture();
  }

  /** Keep the background, and maps of the same area, under the reader's drags and zooms. */
  listen(redraw) {
    this.redraw = redraw;
    const viewOf = ({ xaxis, yaxis }) => ({ x: [...xaxis.range], y: [...yaxis.range] });
    this.stage.on("plotly_relayouting", (ranges) => {
      this.dragging = true;
      const [x, y] = ["x", "y"].map((axis) => [0, 1].map((end) => ranges[`${axis}axis.range[${end}]`]));
      if (![...x, ...y].includes(undefined)) this.setView({ x, y }, this.stage);
    });
    this.stage.on("plotly_relayout", () => {
      if (this.alike.some((map) => map.moving)) return;
      this.dragging = false;
      this.setView(viewOf(this.stage.layout), this.stage);
    });
    this.stage.on("plotly_doubleclick", () => this.setView(this.home()));
  }

  async setView(view, except = null) {
    const plots = this.alike.flatMap((map) => [map.background, map.stage]).filter((plot) => plot !== except);
    for (const map of this.alike) {
      map.view = view;
      map.drawFurniture();
    }
    this.moving = true;
    await Promise.all(plots.map((plot) => Plotly.relayout(plot, { "xaxis.range": [...view.x], "yaxis.range": [...view.y] })));
    this.moving = false;
    if (!this.dragging) this.redraw();
  }

  /** All of the run, true to scale. */
  home() {
    const { xaxis, yaxis } = this.scene.layout;
    const [across, up] = [xaxis, yaxis].map(({ range }) => range[1] - range[0]);
    const perPixel = Math.max(across / this.width, (up * yaxis.scaleratio) / this.height);
    return this.around([xaxis, yaxis].map(({ range }) => (range[0] + range[1]) / 2), perPixel);
  }

  around([x, y], perPixel) {
    const across = (perPixel * this.width) / 2;
    const up = (perPixel * this.height) / this.scene.layout.yaxis.scaleratio / 2;
    return { x: [x - across, x + across], y: [y - up, y + up] };
  }

  get perPixel() {
    return (this.view.x[1] - this.view.x[0]) / this.width;
  }

  zoomed(factor) {
    return this.around([this.view.x, this.view.y].map(([low, high]) => (low + high) / 2), this.perPixel / factor);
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
    return traces.map((trace) => ({ ...trace, visible: !this.hidden.has(trace.name) }));
  }

  redrawBackground() {
    this.drawFurniture();
    return Plotly.react(this.background, this.backgroundTraces(), this.background.layout, { staticPlot: true });
  }

  /** The vehicle nearest to a click, or else the request. */
  pick({ clientX, clientY }) {
    const frame = this.element.getBoundingClientRect();
    const found = this.drawings.flatMap(({ layer: { marks, look }, rows, points }) => {
      if (!marks || !(look.kind === "vehicle" || marks.story)) return [];
      return rows.map((row, n) => {
        const [x, y] = this.toPixel(points.x[n], points.y[n]);
        const away = Math.hypot(frame.x + x - clientX, frame.y + y - clientY);
        return marks.story ? { story: marks.story[row], away } : { track: marks.track[row], away: away - 6 };
      });
    });
    return found.filter(({ away }) => away < REACH).sort((a, b) => a.away - b.away)[0];
  }

  /** The points of a layer that marks the followed vehicle or the request found. */
  focusPoints({ name, look }, time) {
    const { scene, focus } = this;
    if (name === "found") {
      return focus?.story === undefined ? { x: [] } : { x: scene.stories.x[focus.story], y: scene.stories.y[focus.story] };
    }
    if (focus?.track === undefined) return { x: [] };
    if (name === "followed") return shapeOf(scene, { track: [focus.track] }, look.kind, 0, time);
    for (const [source, marks] of Object.entries(scene.marks)) {
      if (this.data.looks[source].kind !== look.kind) continue;
      const row = rowsShowing(marks, time).find((row) => marks.track[row] === focus.track);
      if (row !== undefined) return shapeOf(scene, marks, look.kind, row, time);
    }
    return { x: [] };
  }

  /** Mark a `track` or a `story`, or nothing. The view closes in on a vehicle, until it is let go. */
  setFocus(focus, time) {
    const { stories, tracks, crowded } = this.scene;
    [this.focus, this.followedAt] = [focus, time];
    if (focus?.track !== undefined) {
      this.viewBefore ??= this.view;
      const closer = (this.home().x[1] - this.home().x[0]) / this.width / (crowded ? 4 : 1.6);
      return this.setView(this.around(positionOf(tracks, focus.track, time), Math.min(closer, this.perPixel)));
    }
    if (this.viewBefore) this.setView(this.viewBefore);
    this.viewBefore = null;
    if (stories.x[focus?.story]?.length) this.keepInView([stories.x[focus.story][0], stories.y[focus.story][0]], 0.02);
  }

  keepInView([x, y], margin) {
    const [across, down] = this.toPixel(x, y);
    if ([across / this.width, down / this.height].some((share) => Math.abs(share - 0.5) > 0.5 - margin)) {
      this.setView(this.around([x, y], this.perPixel));
    }
  }

  /** Update the traces that differ from what is drawn. */
  show(time) {
    // Plotly shifts the whole stage during a drag, so points drawn meanwhile would shift twice.
    if (this.dragging || this.moving) return;
    if (this.focus?.track !== undefined && time !== this.followedAt) {
      this.followedAt = time;
      this.keepInView(positionOf(this.scene.tracks, this.focus.track, time), FOLLOWING_MARGIN);
    }
    this.drawings = this.layers.map((layer) => {
      const { marks, look } = layer;
      if (!marks) return { layer, rows: [], points: this.focusPoints(layer, time) };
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
      if (drawn === layer.drawn) return;
      layer.drawn = drawn;
      // A trace with no points at all would drop out of the figure.
      frame.data.push(x.length ? points : { x: [null], y: [null] });
      frame.traces.push(index);
    });
    // Plotly rejects a frame when the next one overtakes it.
    if (frame.traces.length) Plotly.animate(this.stage, frame, AT_ONCE).catch((error) => {
      if (error) throw error;
    });
  }
}
