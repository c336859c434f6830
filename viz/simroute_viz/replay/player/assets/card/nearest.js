// Where a run's vehicles stood when a request came up, and why they were there.

/** What a vehicle's hover text says at a time, less its name: first its activity, then its load. */
function doingAt({ marks, timeline }, looks, track, time) {
  for (const [name, rows] of Object.entries(marks)) {
    if (looks[name].kind !== "vehicle") continue;
    const row = rowsShowing(rows, time).find((row) => rows.track[row] === track);
    if (row !== undefined) return plainText(rows.hover[row].split("<br>").slice(1).join(", "));
  }
  return periodAt(timeline, track, time) < 0 ? "off duty" : "idle at the depot";
}

/**
 * The vehicles on duty at a `moment`, the nearest to a request first, as the crow flies.
 * A delivery begins at the depot, so its `site` is the depot that is nearest to the customer.
 */
function vehiclesNear(scene, bars, story, moment) {
  const { stories, timeline, tracks, marks, layout } = scene;
  const between = (a, b) => Math.hypot(a[0] - b[0], (a[1] - b[1]) * layout.yaxis.scaleratio);
  if (!stories.x[story].length) return [];
  let site = [stories.x[story][0], stories.y[story][0]];
  if (stories.from_depot[story] && marks.depot) {
    const depots = rowsShowing(marks.depot, moment).map((row) => [marks.depot.x[row], marks.depot.y[row]]);
    site = depots.sort((a, b) => between(a, site) - between(b, site))[0];
  }
  // A policy answers a request in the same moment. What brought a vehicle there came just before.
  const before = moment - 1e-10 * Math.max(1, Math.abs(moment));
  const vehicles = timeline.id.flatMap((_, track) => {
    if (periodAt(timeline, track, moment) < 0) return [];
    const time = periodAt(timeline, track, before) < 0 ? moment : before;
    const [period, place] = [periodAt(timeline, track, time), positionOf(tracks, track, moment)];
    const [bar, since] = [bars[timeline.bar[track][period]], timeline.start[track][period]];
    return [{ track, time, since, bar, place, site, away: between(place, site) }];
  });
  return vehicles.sort((a, b) => a.away - b.away);
}

/** Of those vehicles, the nearest, the nearest that was free, and the one that served the request. */
function notableVehicles({ stories, timeline, hasAllVehicles }, story, vehicles) {
  const drawn = hasAllVehicles ? "" : " of those drawn";
  const roles = [
    [`Nearest${drawn}`, vehicles[0]],
    [`Nearest free${drawn}`, vehicles.find(({ bar }) => bar.free)],
    ["Served it", vehicles.find(({ track }) => timeline.id[track] === stories.served_by[story])],
  ];
  return roles
    .filter(([, vehicle], n) => vehicle && roles.findIndex(([, other]) => other === vehicle) === n)
    .map(([role, vehicle]) => ({ role, ...vehicle }));
}
