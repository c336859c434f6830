// From a scene's tables of marks to the points of its traces at one time. still.py is its twin.

const ATTRIBUTES = { text: "text", position: "textposition", hover: "hovertext" };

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

function rowsShowing(marks, time) {
  const rows = [];
  const begun = countUpTo(marks.start, time);
  for (let row = 0; row < begun; row++) if (marks.end[row] > time) rows.push(row);
  return rows;
}

function interpolate(times, values, time) {
  const next = countUpTo(times, time);
  if (next === 0 || next === times.length) return values[Math.max(0, next - 1)];
  const share = (time - times[next - 1]) / (times[next] - times[next - 1]);
  return values[next - 1] + share * (values[next] - values[next - 1]);
}

function coordinates(tracks, marks, kind, row, axis, time) {
  if (kind === "pin") return [marks[axis][row]];
  if (kind === "line") return [...marks[axis][row], null];
  const [times, values] = [tracks.time[marks.track[row]], tracks[axis][marks.track[row]]];
  const here = interpolate(times, values, time);
  if (kind === "rider") return [here];
  return [here, ...values.slice(countUpTo(times, time), countUpTo(times, marks.end[row])), null];
}

function ramp(marks, row, [from, to], time) {
  const span = marks.due[row] - marks.start[row];
  const share = span > 0 ? Math.min(1, (time - marks.start[row]) / span) : 1;
  return from + share * (to - from);
}

/** What the trace of a look holds at a time, given the rows that show then. */
function pointsAt(tracks, marks, look, rows, time) {
  const points = {};
  for (const axis of ["x", "y"]) {
    points[axis] = rows.flatMap((row) => coordinates(tracks, marks, look.kind, row, axis, time));
  }
  for (const [column, attribute] of Object.entries(ATTRIBUTES)) {
    if (column in marks) points[attribute] = rows.map((row) => marks[column][row]);
  }
  for (const [attribute, ends] of Object.entries(look.ramps)) {
    points.marker = { ...points.marker, [attribute]: rows.map((r) => ramp(marks, r, ends, time)) };
  }
  return points;
}
