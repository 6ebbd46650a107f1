// How the bounds closed and the open boxes came and went.

const [BLUE, RED] = ["#004488", "#bb5566"];

/** `lines` are { name, colour, values }, with a value for each round of the history. */
function addChart(run, shared, title, lines, options = {}) {
  const { boxes } = run.history;
  const all = lines.flatMap((line) => [...line.values]);
  if (!all.some(Number.isFinite)) return;
  const canvas = Object.assign(element("canvas"), { role: "img", ariaLabel: `${title}, against boxes processed` });
  const keys = lines.filter((line) => line.name).map((line) => element("span", "note", swatch(line.colour), line.name));
  byId("charts").append(element("figure", "", element("figcaption", "", title, ...keys), canvas));

  let [lo, hi] = finiteRange(all);
  if (options.whole) [lo, hi] = [Math.floor(lo), Math.max(Math.ceil(hi), Math.floor(lo) + 1)];
  const across = new Axis("boxes processed", 0, Math.max(run.duration, 1), { whole: true, margin: 0.02, text: countText });
  const up = new Axis("", lo, hi, { margin: 0.06, ...options });
  const draw = () => {
    const context = freshContext(canvas);
    const area = drawFrame(context, across, up, { grid: true });
    for (const { colour, values } of lines) {
      Object.assign(context, { strokeStyle: colour, fillStyle: colour, lineWidth: 1.75 });
      context.stroke(staircase(boxes, values, across, up));
      if (values.length > 40) continue;
      values.forEach((value, k) => {
        context.beginPath();
        if (Number.isFinite(value)) context.arc(across.pixel(boxes[k]), up.pixel(value), 2.75, 0, 2 * Math.PI);
        context.fill();
      });
    }
    context.fillStyle = "#1c2127";
    if (shared.time < run.duration) context.fillRect(across.pixel(shared.time), area.top, 1, area.bottom - area.top);
  };
  const redraw = oncePerFrame(draw);
  shared.addEventListener("time", redraw);
  new ResizeObserver(redraw).observe(canvas);
}

/** Each value holds until the next round ends. An infinite one runs off the chart. */
function staircase(times, values, across, up) {
  const path = new Path2D();
  values.forEach((value, k) => {
    path.lineTo(across.pixel(times[k]), up.pixel(value));
    path.lineTo(across.pixel(times[k + 1] ?? times[k]), up.pixel(value));
  });
  return path;
}

function powerText(exponent) {
  const raised = [...String(exponent)].map((c) => (c === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[c]));
  return exponent ? `10${raised.join("")}` : "1";
}

function showCharts(run, shared) {
  const { lower, upper, open_boxes: open } = run.history;
  if (!run.isRoots) {
    addChart(run, shared, `Bounds on the ${run.goal}`, [
      { name: "upper", colour: RED, values: upper },
      { name: "lower", colour: BLUE, values: lower },
    ]);
    const gaps = upper.map((bound, k) => Math.log10(bound - lower[k]));
    addChart(run, shared, "Gap between the bounds", [{ colour: BLUE, values: gaps }], { whole: true, text: powerText });
  }
  addChart(run, shared, "Open boxes", [{ colour: BLUE, values: open }], { whole: true, text: countText });
}
