// Numbers, times and lengths in words. Times read as `Units.clock` has them.

const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const TICK_SECONDS = [1, 5, 15, 30, ...[1, 2, 5, 10, 15, 30].map((n) => n * MINUTE)];
TICK_SECONDS.push(...[1, 2, 3, 4, 6, 12].map((n) => n * HOUR));

function formatNumber(value, decimals = 0) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  formatNumber[decimals] ??= new Intl.NumberFormat("en", digits);
  return formatNumber[decimals].format(value);
}

/** The largest of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at most `value`. */
function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return Number(([5, 2, 1].find((digit) => digit * power <= value * 1.000001) * power).toPrecision(1));
}

const twoDigits = (value) => String(Math.floor(value)).padStart(2, "0");

class TimeScale {
  constructor({ seconds, times, local, date }, pace) {
    Object.assign(this, { seconds, times, local, date });
    // Enough digits for the clock to move a few times a second.
    this.decimals = Math.min(6, Math.max(0, Math.ceil(Math.log10(3 / pace))));
    this.showsSeconds = pace * seconds < MINUTE;
  }

  /** Seconds since the first midnight, or with no clock since time 0. */
  secondsAt(time) {
    if (!this.local) return time * this.seconds;
    const last = Math.max(0, countUpTo(this.times, time) - 1);
    return this.local[last] + (time - this.times[last]) * this.seconds;
  }

  clock(time, showsSeconds = this.showsSeconds) {
    if (!this.seconds) return formatNumber(time, this.decimals);
    const all = this.secondsAt(time) + 0.001;
    const days = this.local ? Math.floor(all / DAY) : 0;
    const left = all - days * DAY;
    const [hours, minutes, seconds] = [left / HOUR, (left % HOUR) / MINUTE, left % MINUTE];
    if (!this.local) {
      const parts = [`${Math.floor(hours)} h`, `${twoDigits(minutes)} min`, `${twoDigits(seconds)} s`];
      return parts.slice(0, showsSeconds ? 3 : 2).join(" ");
    }
    const face = [hours, minutes, ...(showsSeconds ? [seconds] : [])].map(twoDigits).join(":");
    if (this.date) return `${this.dateAt(time)} ${face}`;
    return days ? `${face} ${days > 0 ? "+" : ""}${days}` : face;
  }

  /** Such as "Mon 1 Jun", in a replay of several dates. */
  dateAt(time) {
    const day = new Date(Date.parse(this.date) + 1000 * (this.secondsAt(time) + 0.001));
    const [weekday, number, month] = day.toUTCString().split(/,? /);
    return `${weekday} ${Number(number)} ${month}`;
  }

  duration(time) {
    if (!this.seconds) return formatNumber(time, 1);
    const seconds = time * this.seconds;
    if (seconds < MINUTE) return `${formatNumber(seconds)} s`;
    if (seconds < 2 * HOUR) return `${formatNumber(seconds / MINUTE, 1)} min`;
    return `${formatNumber(seconds / HOUR, 1)} h`;
  }

  /** Round times between `start` and `end`, with their words, about `most` at most. */
  ticks(start, end, most) {
    const unit = this.seconds ?? 1;
    const least = ((end - start) * unit) / Math.max(1, most);
    let step = roundDown(2.5 * least);
    if (this.seconds) step = TICK_SECONDS.find((s) => s >= least) ?? DAY * Math.ceil(least / DAY);
    const zero = this.seconds ? this.secondsAt(start) : start;
    const ticks = [];
    for (let count = Math.ceil(zero / step); start + (count * step - zero) / unit <= end; count++) {
      const [at, time] = [count * step, start + (count * step - zero) / unit];
      const [size, name] = step >= HOUR ? [HOUR, "h"] : step >= MINUTE ? [MINUTE, "min"] : [1, "s"];
      let text = at.toLocaleString("en", { maximumFractionDigits: 9 });
      if (this.seconds) text = this.local ? this.clock(time, step < MINUTE) : `${at / size} ${name}`;
      // Noon gives the right date even where the clocks have changed.
      if (this.date) text = at % DAY ? text.split(" ").at(-1) : this.dateAt(time + DAY / 2 / unit);
      ticks.push({ time, text });
    }
    return ticks;
  }
}

/** A round length of at most so many pixels: its width and its words. */
function scaleBar({ x, unit }, xPerPixel, most) {
  const length = roundDown(most * xPerPixel * x);
  const small = unit === "km" && length < 1;
  const figure = (small ? 1000 * length : length).toLocaleString("en", { maximumFractionDigits: 9 });
  return { width: length / (xPerPixel * x), text: `${figure} ${small ? "m" : (unit ?? "")}`.trim() };
}

/** A length on the map, given in units of x, such as "2.4 km". */
function formatLength({ x, unit }, across) {
  const length = across * x;
  if (unit === "km" && length < 1) return `${formatNumber(1000 * length)} m`;
  return `${formatNumber(length, 1)} ${unit ?? ""}`.trim();
}
