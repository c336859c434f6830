// Keeps the map's text apart, at any zoom. A label with no room is left out; hovering still tells.

const POSITIONS = ["top center", "bottom center", "top right", "top left", "bottom right", "bottom left"];
const ruler = document.createElement("canvas").getContext("2d");
const textWidths = new Map();

function textWidth(text, size) {
  if (!textWidths.has(text)) {
    ruler.font = `bold 100px ${getComputedStyle(document.body).fontFamily}`;
    textWidths.set(text, ruler.measureText(text.replace(/&#\d+;/g, "%")).width / 100);
  }
  return size * textWidths.get(text);
}

const boxAround = (x, y, across, up) => ({ left: x - across, right: x + across, top: y - up, bottom: y + up });
const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

/** Where plotly writes a caption that stands beside a marker. */
function captionBox(x, y, { marker, textfont }, text, position) {
  const [across, up, gap] = [textWidth(text, textfont.size) / 2, 0.6 * textfont.size, marker.size / 1.6 + 1];
  const side = position.endsWith("right") ? 1 : position.endsWith("left") ? -1 : 0;
  const rise = position.startsWith("top") ? -(gap + up) : gap + 0.7 * up;
  return boxAround(x + side * (gap + across), y + rise, across, up);
}

/**
 * Blank the figure of each vehicle that another covers, and move or blank each caption.
 * `drawings` are in the order of drawing. `taken` are boxes that no text may touch.
 */
function placeLabels(drawings, toPixel, frame, taken) {
  const labelled = drawings.filter(({ points }) => points.text).reverse();
  for (const { layer, points } of labelled.filter(({ layer }) => layer.look.kind === "vehicle")) {
    const { marker, textfont } = layer.look.trace;
    for (let n = points.x.length - 1; n >= 0; n--) {
      const [x, y] = toPixel(points.x[n], points.y[n]);
      const across = points.text[n] ? textWidth(points.text[n], textfont.size) / 2 : 0;
      const box = boxAround(x, y, across, 0.6 * textfont.size);
      if (across && taken.some((other) => overlap(box, other))) points.text[n] = "";
      const radius = Math.max(0.35 * marker.size, 0.6 * textfont.size);
      taken.push(boxAround(x, y, Math.max(radius, across), radius));
    }
  }
  const inside = (box) => box.left >= 0 && box.top >= 0 && box.right <= frame.right && box.bottom <= frame.bottom;
  const captions = labelled.filter(({ layer }) => layer.look.kind === "pin").reverse();
  const reasons = captions.some(({ layer, rows }) => layer.name === "reason" && rows.length);
  for (const { layer, points } of reasons ? drawings : []) {
    if (!["open", "urgent", "overdue", "dropoff"].includes(layer.name)) continue;
    const radius = 0.4 * layer.look.trace.marker.size;
    points.x.forEach((x, n) => taken.push(boxAround(...toPixel(x, points.y[n]), radius, radius)));
  }
  for (const { layer, rows, points } of captions) {
    const [{ trace }, before] = [layer.look, layer.positions ?? new Map()];
    points.textposition = rows.map((row, n) => {
      const [x, y] = toPixel(points.x[n], points.y[n]);
      // It stays where it was for as long as it can.
      const first = before.get(row) ?? points.textposition?.[n] ?? trace.textposition;
      for (const position of points.text[n] ? [first, ...POSITIONS] : []) {
        const box = captionBox(x, y, trace, points.text[n], position);
        if (inside(box) && !taken.some((other) => overlap(box, other))) {
          taken.push(box);
          return position;
        }
      }
      points.text[n] = "";
      return first;
    });
    layer.positions = new Map(rows.map((row, n) => [row, points.textposition[n]]));
  }
}
