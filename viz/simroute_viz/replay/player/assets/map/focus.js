// The marks of what the reader has chosen: a vehicle's `track`, or a request's `story`.

const NO_POINTS = { x: [] };

/** The points of one of the looks that the page fills in itself. */
function focusPoints(scene, looks, focus, name, time) {
  if (focus?.story !== undefined) return requestPoints(scene, focus, name, time) ?? NO_POINTS;
  if (focus?.track === undefined || !name.startsWith("followed")) return NO_POINTS;
  const { kind } = looks[name];
  if (kind === "vehicle") return shapeOf(scene, { track: [focus.track] }, kind, 0, time);
  for (const [source, marks] of Object.entries(scene.marks)) {
    if (looks[source].kind !== kind) continue;
    const row = rowsShowing(marks, time).find((row) => marks.track[row] === focus.track);
    if (row !== undefined) return shapeOf(scene, marks, kind, row, time);
  }
  return NO_POINTS;
}

/** The request's places, and the vehicles that were near it, each with a line to it. */
function requestPoints({ stories, timeline, tracks }, { story, near }, name, time) {
  if (name === "found") return { x: stories.x[story], y: stories.y[story] };
  if (name === "nearest") {
    const [x, y] = [0, 1].map((axis) => near.flatMap(({ place, site }) => [place[axis], site[axis], null]));
    return { x, y };
  }
  if (name === "nearest_names") {
    // The rings go with the vehicles, while the lines stay where those stood.
    const [x, y] = [0, 1].map((axis) => near.map(({ track }) => positionOf(tracks, track, time)[axis]));
    return { x, y, text: near.map(({ track }) => escapeText(timeline.id[track])) };
  }
}
