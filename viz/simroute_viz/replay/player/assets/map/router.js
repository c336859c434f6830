// The ways that planned routes take through the streets. streets.py is its twin, and says how.

class Router {
  /** `line` has the points of the streets, with a gap after each. */
  constructor(line, scene) {
    this.line = line;
    this.exits = new Map();
    this.ways = new Map();
    this.driven = new Map();
    let [first, street] = [0, 0];
    line.x.forEach((x, gap) => {
      if (x !== null) return;
      this.addExit(first, gap - 1, scene.streets.forward[street]);
      this.addExit(gap - 1, first, scene.streets.backward[street]);
      [first, street] = [gap + 1, street + 1];
    });
    scene.legs.forEach((ends, track) => {
      const points = { x: scene.tracks.x[track], y: scene.tracks.y[track] };
      ends.slice(1).forEach((last, leg) => {
        const name = `${pointName(points, ends[leg])} ${pointName(points, last)}`;
        this.driven.set(name, { points, first: ends[leg], last });
      });
    });
  }

  addExit(first, last, time) {
    const [from, to] = [first, last].map((index) => pointName(this.line, index));
    if (!this.exits.has(from)) this.exits.set(from, []);
    this.exits.get(from).push({ from, to, time, points: this.line, first, last });
  }

  /** A line through stops. Where no street leads, it is straight. */
  through(stops) {
    const line = { x: [stops.x[0]], y: [stops.y[0]] };
    for (let next = 1; next < stops.x.length; next++) {
      const pieces = this.way(pointName(stops, next - 1), pointName(stops, next));
      for (const { points, first, last } of pieces ?? [{ points: stops, first: next - 1, last: next }]) {
        for (let index = first; index !== last; ) {
          index += Math.sign(last - first);
          line.x.push(points.x[index]);
          line.y.push(points.y[index]);
        }
      }
    }
    return line;
  }

  way(from, to) {
    const name = `${from} ${to}`;
    if (this.driven.has(name)) return [this.driven.get(name)];
    if (!this.ways.has(name)) this.ways.set(name, this.quickest(from, to));
    return this.ways.get(name);
  }

  /** Dijkstra's search. The queue is kept sorted, with the nearest junction last. */
  quickest(from, to) {
    const reachedBy = new Map();
    const [queue, negatedTimes] = [[{ to: from }], [0]];
    while (queue.length && !reachedBy.has(to)) {
      const [street, negated] = [queue.pop(), negatedTimes.pop()];
      if (reachedBy.has(street.to)) continue;
      reachedBy.set(street.to, street);
      for (const exit of this.exits.get(street.to) ?? []) {
        if (reachedBy.has(exit.to)) continue;
        const position = countUpTo(negatedTimes, negated - exit.time);
        queue.splice(position, 0, exit);
        negatedTimes.splice(position, 0, negated - exit.time);
      }
    }
    if (!reachedBy.has(to)) return null;
    const streets = [];
    for (let at = to; at !== from; at = streets[0].from) streets.unshift(reachedBy.get(at));
    return streets;
  }
}

function pointName(points, index) {
  return `${points.x[index]},${points.y[index]}`;
}
