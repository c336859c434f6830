// Keeps the map's text apart, at any zoom. A label with no room is left out; hovering still tells.

const POSITIONS = ["top center", "bottom center", "top right", "top left", "bottom right", "bottom left", "middle right", "middle left"];
const KEPT_IN_SIGHT = ["open", "urgent", "overdue", "dropoff", "goal"];
const SAME_PLACE = 70; // Pixels within which a caption is not written twice.
const ruler = document.createElement("canvas").getContext("2d");
const textWidths = new Map();

/** Of the longest line. */
function textWidth(text, { size, weight = 400 }) {
  const key = `${weight} ${text}`;
  if (!textWidths.has(key)) {
    ruler.font = `${weight} 100px ${getComputedStyle(document.body).fontFamily}`;
    textWidths.set(key, Math.max(...text.split("<br>").map((line) => ruler.measureText(plainText(line)).width)) / 100);
  }
  return size * textWidths.get(key);
}

const boxAround = (x, y, across, up) => ({ left: x - across, right: x + across, top: y - up, bottom: y + up });
const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const isClear = (box, others) => !others.some((other) => overlap(box, other));

/** Where plotly writes a caption that stands beside a marker. */
function captionBox(x, y, { marker, textfont }, text, position) {
  const lines = text.split("<br>").length;
  const [across, up] = [textWidth(text, textfont) / 2 + 1, 0.65 * lines * textfont.size];
  const gap = marker.size / 1.6 + 1;
  const side = position.endsWith("right") ? 1 : position.endsWith("left") ? -1 : 0;
  const down = position.startsWith("bottom") ? 1 : position.startsWith("top") ? -1 : 0;
  return boxAround(x + side * (gap + across), y + down * (gap + up - 0.15 * textfont.size) - 0.1 * textfont.size, across, up);
}

/**
 * Blank the figure of each vehicle that another covers, and move or blank each caption.
 * `drawings` are in the order of drawing. `taken` are boxes that no text may touch.
 */
function placeLabels(drawings, toPixel, frame, taken) {
  const labelled = drawings.filter(({ points }) => points.text?.length);
  const of = (kind) => labelled.filter(({ layer }) => layer.look.kind === kind);
  for (const drawing of of("vehicle").reverse()) placeFigures(drawing, toPixel, taken);
  const marks = drawings
    .filter(({ layer }) => KEPT_IN_SIGHT.includes(layer.name))
    .flatMap(({ layer, points }) => {
      const radius = 0.4 * layer.look.trace.marker.size;
      return points.x.map((x, n) => boxAround(...toPixel(x, points.y[n]), radius, radius));
    });
  // The policy's reasons are many and long, so they take what room the others leave.
  const captions = of("pin").sort((a, b) => (a.layer.name === "reason") - (b.layer.name === "reason"));
  for (const drawing of captions) placeCaptions(drawing, toPixel, frame, taken, marks);
}

function placeFigures({ layer, points }, toPixel, taken) {
  const { marker, textfont } = layer.look.trace;
  for (let n = points.x.length - 1; n >= 0; n--) {
    const [x, y] = toPixel(points.x[n], points.y[n]);
    const across = points.text[n] ? textWidth(points.text[n], textfont) / 2 : 0;
    if (across && !isClear(boxAround(x, y, across, 0.6 * textfont.size), taken)) points.text[n] = "";
    const radius = Math.max(0.35 * (points.marker?.size[n] ?? marker.size), 0.6 * textfont.size);
    taken.push(boxAround(x, y, Math.max(radius, across), radius));
  }
}

/** A caption stays where it was for as long as it can, and covers a request or a goal only if it must. */
function placeCaptions({ layer, rows, points }, toPixel, frame, taken, marks) {
  const [{ trace }, before, written] = [layer.look, layer.positions ?? new Map(), []];
  const inside = (box) => box.left >= 0 && box.top >= 0 && box.right <= frame.right && box.bottom <= frame.bottom;
  points.textposition = points.text.map((text, n) => {
    const [[x, y], first] = [toPixel(points.x[n], points.y[n]), before.get(rows[n]) ?? trace.textposition];
    const repeats = written.some((other) => other.text === text && Math.hypot(other.x - x, other.y - y) < SAME_PLACE);
    const free = (text && !repeats ? [first, ...POSITIONS] : [])
      .map((position) => ({ position, box: captionBox(x, y, trace, text, position) }))
      .filter(({ box }) => inside(box) && isClear(box, taken));
    const chosen = free.find(({ box }) => isClear(box, marks)) ?? free[0];
    if (!chosen) {
      points.text[n] = "";
      return first;
    }
    taken.push(chosen.box);
    written.push({ text, x, y });
    return chosen.position;
  });
  layer.positions = new Map(rows.map((row, n) => [row, points.textposition[n]]));
}
