// The clock: what time it is, and whether and how fast it runs.

const LONGEST_FRAME = 0.25; // Seconds. After a stall the replay carries on, and does not leap.
const FASTEST_PLAY = 4; // Seconds for the whole replay at the top speed.

class Playback {
  constructor({ stretches, nights, pace }, onChange) {
    this.stretches = stretches;
    this.nights = nights;
    this.pace = pace;
    this.onChange = onChange;
    this.start = stretches[0][0];
    this.end = stretches.at(-1)[1];
    this.time = this.start;
    this.playing = false;
    this.speed = 1;
    const seconds = stretches.reduce((sum, [since, until]) => sum + until - since, 0) / pace;
    this.speeds = [0.125, 0.25, 0.5, 1];
    while (seconds / (2 * this.speeds.at(-1)) >= FASTEST_PLAY) {
      this.speeds.push(2 * this.speeds.at(-1));
    }
  }

  /** Go to a time. One that is not played gives way to the next that is, or to the one before. */
  seek(time, backwards = false) {
    const wanted = Math.min(this.end, Math.max(this.start, time));
    const [since, until] = backwards
      ? this.stretches.findLast(([since]) => since <= wanted)
      : this.stretches.find(([, until]) => wanted <= until);
    this.time = Math.min(until, Math.max(since, wanted));
    this.onChange();
  }

  plays(time) {
    return this.stretches.some(([since, until]) => since <= time && time <= until);
  }

  /** Go on, or back, by what plays in so many seconds. */
  skip(seconds) {
    this.seek(this.time + seconds * this.pace * this.speed, seconds < 0);
  }

  toggle() {
    this.playing = !this.playing;
    cancelAnimationFrame(this.frame);
    if (this.playing && this.time >= this.end) this.time = this.start;
    if (this.playing) this.frame = requestAnimationFrame((now) => this.tick(now, now));
    this.onChange();
  }

  tick(before, now) {
    this.time = this.nights.find(([since, until]) => since < this.time && this.time < until)?.[1] ?? this.time;
    this.skip(Math.min(LONGEST_FRAME, (now - before) / 1000));
    if (this.time >= this.end) this.toggle();
    else this.frame = requestAnimationFrame((next) => this.tick(now, next));
  }

  setSpeed(index) {
    this.speed = this.speeds[index] ?? this.speed;
    this.onChange();
  }

  shiftSpeed(steps) {
    this.setSpeed(this.speeds.indexOf(this.speed) + steps);
  }
}
