// A map is two plotly figures, one above the other. The ground has the streets and the shading.
// The stage has all that moves, so that a frame costs nothing for the size of the city.

const AT_ONCE = {
  mode: "immediate",
  transition: { duration: 0 },
  frame: { duration: 0, redraw: false },
};
const DESIGN_SIZE = 500; // Pixels across the map for which the looks give their sizes.

function enlarged(look, scale) {
  const { trace, ramps } = structuredClone(look);
  if (trace.marker) {
    trace.marker.size *= scale;
    // Plotly gives markers of varying size an opacity of its own choosing.
    trace.marker.opacity ??= 1;
  }
  if (trace.textfont) trace.textfont.size *= scale;
  if (trace.line) trace.line.width *= scale;
  if (ramps.size) ramps.size = ramps.size.map((size) => size * scale);
  return { ...look, trace, ramps };
}

class RunMap {
  constructor(element, scene, data, hidden) {
    this.element = element;
    this.ground = element.querySelector(".ground");
    this.stage = element.querySelector(".stage");
    this.scene = scene;
    this.data = data;
    this.hidden = hidden;
    this.dragging = false;
  }

  /** Draw from scratch, to fill the element. */
  async mount() {
    const [width, height] = [this.element.clientWidth, this.element.clientHeight];
    const scale = Math.min(2.5, Math.max(0.75, Math.min(width, height) / DESIGN_SIZE)) ** 0.7;
    this.layers = Object.entries(this.scene.marks).map(([name, marks]) => {
      return { name, marks, look: enlarged(this.data.looks[name], scale), drawn: "" };
    });
    const layout = () => ({
      ...structuredClone(this.scene.layout),
      width,
      height,
      margin: { l: 0, r: 0, t: 0, b: 0 },
      showlegend: false,
      dragmode: "pan",
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
    });
    const traces = this.layers.map(({ name, look }) => {
      return { ...structuredClone(look.trace), name, x: [null], y: [null] };
    });
    // Inside a notebook the wheel is for scrolling.
    const config = { displayModeBar: false, doubleClick: false, scrollZoom: window === window.top };
    await Plotly.react(this.ground, this.groundTraces(), layout(), { staticPlot: true });
    await Plotly.react(this.stage, traces, layout(), config);
  }

  groundTraces() {
    const traces = this.data.grounds[this.scene.ground];
    return traces.map((trace) => ({ ...trace, visible: !this.hidden.has(trace.name) }));
  }

  redrawGround() {
    return Plotly.react(this.ground, this.groundTraces(), this.ground.layout, { staticPlot: true });
  }

  /** Update the traces that differ from what is drawn. */
  show(time) {
    // Plotly shifts the whole stage during a drag, so points drawn meanwhile would shift twice.
    if (this.dragging) return;
    const frame = { data: [], traces: [] };
    this.layers.forEach((layer, index) => {
      const { marks, look } = layer;
      const rows = this.hidden.has(look.legend) ? [] : rowsShowing(marks, time);
      const points = pointsAt(this.scene.tracks, marks, look, rows, time);
      // Growth by a fraction of a pixel is not worth a redraw.
      const sizes = points.marker?.size?.map((size) => Math.round(2 * size));
      const drawn = rows.length ? String([rows, points.x, points.y, sizes, points.marker?.opacity]) : "";
      if (drawn === layer.drawn) return;
      layer.drawn = drawn;
      // A trace with no points at all would drop out of the figure.
      frame.data.push(rows.length ? points : { x: [null], y: [null] });
      frame.traces.push(index);
    });
    // Plotly rejects a frame when the next one overtakes it.
    if (frame.traces.length) Plotly.animate(this.stage, frame, AT_ONCE).catch((error) => {
      if (error) throw error;
    });
  }

  view() {
    const { xaxis, yaxis } = this.stage.layout;
    return { "xaxis.range": [...xaxis.range], "yaxis.range": [...yaxis.range] };
  }
}

/** Keep each ground under its stage, and maps of the same area on the same view. */
function linkViews(maps, redraw) {
  let following = false;
  for (const map of maps) {
    const alike = maps.filter((m) => JSON.stringify(m.scene.layout) === JSON.stringify(map.scene.layout));
    const others = alike.flatMap((m) => (m === map ? [m.ground] : [m.ground, m.stage]));
    const follow = async (view) => {
      if (following) return;
      following = true;
      await Promise.all(others.map((plot) => Plotly.relayout(plot, structuredClone(view))));
      following = false;
    };
    map.stage.on("plotly_relayouting", (view) => {
      map.dragging = true;
      follow(view);
    });
    map.stage.on("plotly_relayout", () => {
      map.dragging = false;
      follow(map.view()).then(redraw);
    });
  }
}
