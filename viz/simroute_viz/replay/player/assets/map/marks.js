// From a scene's tables of marks to the points of its traces at one time. still.py is its twin.

const ATTRIBUTES = { text: "text", hover: "hovertext" };

/** How many of the sorted `times` are at or before `time`. */
function countUpTo(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** From the steps in which tracks are stored to their points. */
function unpackTracks(tracks) {
  for (const [name, { scale, steps }] of Object.entries(tracks)) {
    tracks[name] = steps.map((track) => {
      let sum = 0;
      return Float64Array.from(track, (step) => (sum += step) / scale);
    });
  }
}

function rowsShowing(marks, time) {
  const rows = [];
  const begun = countUpTo(marks.start, time);
  for (let row = 0; row < begun; row++) if (marks.end[row] > time && !marks.leftOut?.[row]) rows.push(row);
  return rows;
}

function interpolate(times, values, time) {
  const next = countUpTo(times, time);
  if (next === 0 || next === times.length) return values[Math.max(0, next - 1)];
  const share = (time - times[next - 1]) / (times[next] - times[next - 1]);
  return values[next - 1] + share * (values[next] - values[next - 1]);
}

function positionOf(tracks, track, time) {
  return ["x", "y"].map((axis) => interpolate(tracks.time[track], tracks[axis][track], time));
}

/** The points of one row of marks. */
function shapeOf(scene, marks, kind, row, time) {
  if (kind === "pin") return { x: [marks.x[row]], y: [marks.y[row]] };
  const planned = (stops) => scene.router?.through(stops) ?? stops;
  if (kind === "line") return planned({ x: marks.x[row], y: marks.y[row] });
  const [{ tracks }, track] = [scene, marks.track[row]];
  const [x, y] = positionOf(tracks, track, time);
  if (kind === "vehicle") return { x: [x], y: [y] };
  const ahead = [time, marks.end[row]].map((moment) => countUpTo(tracks.time[track], moment));
  const way = { x: [x, ...tracks.x[track].slice(...ahead)], y: [y, ...tracks.y[track].slice(...ahead)] };
  if (!marks.goal_x) return way;
  const rest = planned({ x: [way.x.pop(), marks.goal_x[row]], y: [way.y.pop(), marks.goal_y[row]] });
  return { x: [...way.x, ...rest.x], y: [...way.y, ...rest.y] };
}

function ramp(marks, row, [from, to], time) {
  const span = marks.due[row] - marks.start[row];
  const share = span > 0 ? Math.min(1, (time - marks.start[row]) / span) : 1;
  return from + share * (to - from);
}

/** What the trace of a look holds at a time, given the rows that show then. */
function pointsAt(scene, marks, look, rows, time) {
  const points = { x: [], y: [] };
  const gap = look.kind === "line" || look.kind === "ahead" ? [null] : [];
  for (const row of rows) {
    const shape = shapeOf(scene, marks, look.kind, row, time);
    for (const axis of ["x", "y"]) points[axis].push(...shape[axis], ...gap);
  }
  for (const [column, attribute] of Object.entries(ATTRIBUTES)) {
    if (column in marks) points[attribute] = rows.map((row) => marks[column][row]);
  }
  if (marks.story) points.hovertext = rows.map((row) => describe(scene.stories, marks.story[row]));
  if (look.sizes.length) points.marker = { size: points.text.map((text) => look.sizes[text.length] ?? look.sizes.at(-1)) };
  for (const [attribute, ends] of Object.entries(look.ramps)) {
    points.marker = { ...points.marker, [attribute]: rows.map((r) => ramp(marks, r, ends, time)) };
  }
  return points;
}

function describe({ id, terms, clock }, story) {
  const lines = [`announced at ${clock[story][0]}`, ...terms[story].split("; ").map(escapeText)];
  return `<b>request ${escapeText(id[story])}</b><br>${lines.join("<br>")}`;
}
