// Numbers as text. Bounds are rounded outward, by exact integer arithmetic.

/** A finite x >= 0 as [m, e] with x = m * 2^e. */
function binaryParts(x) {
  const bits = new BigUint64Array(new Float64Array([x]).buffer)[0];
  const exponent = Number(bits >> 52n);
  const fraction = bits & ((1n << 52n) - 1n);
  return exponent ? [fraction | (1n << 52n), exponent - 1075] : [fraction, -1074];
}

/** The nearest decimal of so many digits that is at most x (side -1) or at least x (side +1). */
function boundText(x, side, digits) {
  if (Number.isNaN(x)) x = side * Infinity;
  if (x === 0) return "0";
  const sign = x < 0 ? "−" : "";
  if (!Number.isFinite(x)) return sign + "∞";
  const [m, e] = binaryParts(Math.abs(x));
  // Any power of ten gives a true bound; this one gives the digits asked for.
  const power = Number(x.toExponential(25).split("e")[1]) - digits + 1;
  const raised = (base, exponent) => base ** BigInt(Math.max(exponent, 0));
  const numerator = m * raised(2n, e) * raised(10n, -power);
  const denominator = raised(2n, -e) * raised(10n, power);
  const away = side * x > 0 && numerator % denominator !== 0n;
  return sign + decimalText(String(numerator / denominator + (away ? 1n : 0n)), power);
}

/** The integer written `figures`, times 10^power. */
function decimalText(figures, power) {
  const exponent = figures.length + power - 1;
  const kept = figures.replace(/0+$/, "");
  const pointed = (whole, rest) => (rest ? `${whole}.${rest}` : whole);
  if (exponent < -4 || exponent > 8) return `${pointed(kept[0], kept.slice(1))}e${exponent}`;
  if (exponent < 0) return `0.${"0".repeat(-exponent - 1)}${kept}`;
  return pointed(kept.slice(0, exponent + 1).padEnd(exponent + 1, "0"), kept.slice(exponent + 1));
}

/** Enough digits to tell two numbers apart. */
function digitsFor(lo, hi) {
  const shared = Math.log10(Math.max(Math.abs(lo), Math.abs(hi)) / (hi - lo));
  return Number.isNaN(shared) ? 6 : clamp(Math.ceil(shared) + 2, 6, 17);
}

function intervalText(lo, hi, digits = digitsFor(lo, hi)) {
  if (lo > hi || lo === Infinity || hi === -Infinity) return "empty";
  return `[${boundText(lo, -1, digits)}, ${boundText(hi, 1, digits)}]`;
}

/** The answer's decimals are rounded already, and are shown as they are. */
const endText = (decimal) => decimal.replace(/^-/, "−").replace("inf", "∞");
const endValue = (decimal) => Number(decimal.replace("inf", "Infinity"));

/** For what is no bound: a tick or a coordinate. */
function nearText(x, digits = 15) {
  if (x === 0 || !Number.isFinite(x)) return boundText(x, 1, 1);
  const [figures, exponent] = Math.abs(x).toExponential(digits - 1).split("e");
  return (x < 0 ? "−" : "") + decimalText(figures.replace(".", ""), exponent - digits + 1);
}

const clamp = (x, lo, hi) => Math.min(Math.max(x, lo), hi);
const countText = (count) => count.toLocaleString("en");
const counted = (count, one, many = `${one}s`) => `${countText(count)} ${count === 1 ? one : many}`;
const secondsText = (s) => (s < 1 ? `${(s * 1000).toFixed(s < 0.01 ? 2 : 0)} ms` : `${s.toFixed(2)} s`);

function shareText(share) {
  if (share === 0) return "0";
  return share < 0.001 ? "< 0.1%" : `${(100 * share).toFixed(1)}%`;
}
