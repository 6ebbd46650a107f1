// The data of a fit, the best model found, and the residuals.

const MOST_BARS = 300;

function addScatter(fit, title, name, values, span, drawBehind, drawOver) {
  const canvas = Object.assign(element("canvas"), { role: "img", ariaLabel: `${name} against ${fit.across}` });
  byId("fit-charts").append(element("figure", "", element("figcaption", "", ...title), canvas));
  const across = new Axis(fit.across, ...finiteRange(fit.x), { margin: 0.03 });
  const up = new Axis(name, ...finiteRange(span), { margin: 0.06 });
  const draw = () => {
    const context = freshContext(canvas);
    drawFrame(context, across, up, { grid: true });
    drawBehind(context, across, up);
    context.fillStyle = BLUE;
    values.forEach((value, k) => {
      context.beginPath();
      context.arc(across.pixel(fit.x[k]), up.pixel(value), values.length > MOST_BARS ? 1.25 : 3, 0, 2 * Math.PI);
      context.fill();
    });
    drawOver?.(context, across, up);
  };
  new ResizeObserver(oncePerFrame(draw)).observe(canvas);
}

/** A line through the points, with a gap at each that has no value. */
function strokeThrough(context, colour, lineWidth, points) {
  Object.assign(context, { strokeStyle: colour, lineWidth }).beginPath();
  let joined = false;
  for (const [x, y] of points) {
    const known = !Number.isNaN(x + y);
    if (known) context[joined ? "lineTo" : "moveTo"](x, y);
    joined = known;
  }
  context.stroke();
}

function showFit(run, given) {
  if (!given) return;
  const numbers = (value) => (Array.isArray(value) ? value.map((x) => x ?? NaN) : value);
  const fit = Object.fromEntries(Object.entries(given).map(([key, value]) => [key, numbers(value)]));
  const { x, y, sigma, residuals } = fit;
  byId("fit").hidden = false;

  const bars = sigma && x.length <= MOST_BARS ? y.map((value, k) => [value - sigma[k], value + sigma[k]]) : [];
  const fitted = y.map((value, k) => value - residuals[k] * (sigma?.[k] ?? 1));
  const key = (colour, name) => element("span", "note", swatch(colour), name);
  const title = ["Data and model", key(BLUE, "data"), key(RED, run.answer.success ? "best fit" : "best fit found")];
  const drawBars = (context, across, up) =>
    bars.forEach((ends, k) => strokeThrough(context, BLUE, 1, ends.map((end) => [across.pixel(x[k]), up.pixel(end)])));
  const drawModel = (context, across, up) =>
    strokeThrough(context, RED, 2, fit.line_x.map((at, k) => [across.pixel(at), up.pixel(fit.line_y[k])]));
  addScatter(fit, title, fit.up, y, [...y, ...fitted, ...bars.flat()], drawBars, drawModel);

  const drawZero = (context, across, up) =>
    strokeThrough(context, RED, 1, [across.start - 1, across.end + 1].map((end) => [end, up.pixel(0)]));
  const name = sigma ? "residual / sigma" : "residual";
  if (run.answer.x) addScatter(fit, ["Residuals"], name, residuals, [0, ...residuals], drawZero);

  const some = `${countText(x.length)} of ${counted(fit.rows, "row")} are drawn, among them the largest residuals.`;
  byId("fit-note").textContent = x.length < fit.rows ? some : `${counted(fit.rows, "row")}.`;
}
