// Axes: from values to pixels, with zoom and ticks.

const FAR = 1e30;

class Axis {
  /** A side that is infinite, or nearly, is squeezed by x / (unit + |x|). */
  constructor(name, lo, hi, options = {}) {
    const { squeeze = false, unit = 1, whole = false, margin = 0, text = nearText } = options;
    Object.assign(this, { name, whole, text });
    this.unit = squeeze || hi - lo > FAR ? unit : 0;
    [lo, hi] = [this.squeezed(lo), this.squeezed(hi)];
    this.fit(lo, hi, margin);
    this.home = [this.lo, this.hi];
  }

  squeezed(x) {
    if (!this.unit) return x;
    return Number.isFinite(x) ? x / (this.unit + Math.abs(x)) : Math.sign(x);
  }

  value(u) {
    return this.unit ? (this.unit * u) / Math.max(1 - Math.abs(u), 0) : u;
  }

  /** Show [lo, hi], in squeezed units, but never less than floats can resolve. */
  fit(lo, hi, margin = 0) {
    const centre = lo / 2 + hi / 2;
    const least = lo === hi && !this.home ? Math.abs(centre) / 20 || 1 : Math.abs(centre) * 2e-15;
    const half = Math.max((hi - lo) * (0.5 + margin), least, 1e-300);
    [this.lo, this.hi] = [centre - half, centre + half];
    if (!this.home) return;
    const [first, last] = this.home;
    if (2 * half >= last - first) [this.lo, this.hi] = this.home;
    else if (this.lo < first) [this.lo, this.hi] = [first, first + 2 * half];
    else if (this.hi > last) [this.lo, this.hi] = [last - 2 * half, last];
  }

  /** `share` is the place along the axis that stays still. */
  zoom(factor, share = 0.5) {
    const change = (this.hi - this.lo) * (1 - 1 / factor);
    this.fit(this.lo + change * share, this.hi - change * (1 - share));
  }

  pan(share) {
    const shift = (this.hi - this.lo) * share;
    this.fit(this.lo + shift, this.hi + shift);
  }

  place(start, end) {
    Object.assign(this, { start, end });
  }

  /** What is out of view stays just outside, so that pixels are always small numbers. */
  pixel(x) {
    const share = clamp((this.squeezed(x) - this.lo) / (this.hi - this.lo), -0.1, 1.1);
    return this.start + share * (this.end - this.start);
  }

  shareAt(pixel) {
    return (pixel - this.start) / (this.end - this.start);
  }

  ticks(count) {
    const span = this.hi - this.lo;
    if (this.unit) return this.squeezedTicks(count, span);
    const power = 10 ** Math.floor(Math.log10(span / count));
    const round = [1, 2, 5, 10].find((k) => k * power * count * 1.4 >= span) * power;
    const step = this.whole ? Math.max(round, 1) : round;
    const first = Math.ceil(this.lo / step - 1e-9);
    const ticks = Array.from({ length: 2 * count + 2 }, (_, k) => (first + k) * step);
    return [...new Set(ticks)].filter((x) => x <= this.hi + span * 1e-9);
  }

  /** The shortest decimals near evenly spaced places. */
  squeezedTicks(count, span) {
    const parts = 2 * Math.ceil(count / 2);
    return Array.from({ length: parts + 1 }, (_, k) => {
      const u = this.lo + (span * k) / parts;
      const x = this.value(u);
      const shorter = Array.from({ length: 15 }, (_, digits) => Number(x.toPrecision(digits + 1)));
      return [0, ...shorter].find((y) => Math.abs(this.squeezed(y) - u) < span / parts / 6) ?? x;
    }).filter((x) => this.squeezed(x) >= this.lo && this.squeezed(x) <= this.hi);
  }
}

/** Place both axes on a canvas and draw them. Returns the area inside. */
function drawFrame(context, across, up, { grid = false, footer = 0 } = {}) {
  const { clientWidth: width, clientHeight: height } = context.canvas;
  const widest = (axis, ticks) => Math.max(0, ...ticks.map((x) => context.measureText(axis.text(x)).width));
  const upTicks = up.ticks(Math.max(Math.round(height / 70), 4));
  const left = Math.ceil(Math.max(widest(up, upTicks), 22)) + (up.name ? 28 : 10);
  const area = { left, right: width - 14, top: 8, bottom: height - 40 };
  across.place(area.left, area.right);
  up.place(area.bottom - footer, area.top);
  const room = Math.max(widest(across, across.ticks(5)) * 1.5 + 24, 70);
  const acrossTicks = across.ticks(Math.max(Math.floor((area.right - left) / room), 1));

  context.fillStyle = "#59626c";
  context.textBaseline = "middle";
  context.textAlign = "right";
  for (const y of upTicks) {
    context.fillText(up.text(y), left - 8, up.pixel(y));
    context.fillRect(left - 5, Math.round(up.pixel(y)), 4, 1);
  }
  context.textAlign = "center";
  for (const x of acrossTicks) {
    const half = widest(across, [x]) / 2;
    context.fillText(across.text(x), clamp(across.pixel(x), half, width - half), area.bottom + 14);
    context.fillRect(Math.round(across.pixel(x)), area.bottom + 1, 1, 4);
  }
  context.save();
  context.font = "13px system-ui, sans-serif";
  context.fillStyle = "#1c2127";
  context.fillText(across.name, (left + area.right) / 2, height - 9);
  context.rotate(-Math.PI / 2);
  context.fillText(up.name, -(area.top + area.bottom) / 2, 9);
  context.restore();
  context.fillStyle = "#e9ecef";
  for (const y of grid ? upTicks : []) context.fillRect(left, Math.round(up.pixel(y)), area.right - left, 1);
  context.strokeStyle = "#8a939c";
  context.strokeRect(left - 0.5, area.top - 0.5, area.right - left + 1, area.bottom - area.top + 1);
  context.beginPath();
  context.rect(left, area.top, area.right - left, area.bottom - area.top);
  context.clip();
  return area;
}

/** The least and greatest finite values, or [0, 1] if there is none. */
function finiteRange(values) {
  const finite = Float64Array.from(values).filter(Number.isFinite).sort();
  return finite.length ? [finite[0], finite.at(-1)] : [0, 1];
}
