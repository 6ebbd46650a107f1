// The paving: its axes, marks and controls.

const MARKED_BOXES = 500;

class Paving {
  constructor(run, shared) {
    Object.assign(this, { run, shared, canvas: byId("paving") });
    const first = run.found[0]?.ends ?? run.bounds;
    this.point = run.answer.x?.slice() ?? run.names.map((_, i) => middle(first[2 * i], first[2 * i + 1]));
    this.axes = new Map();
    this.redraw = oncePerFrame(() => this.draw());
    this.offerAxes();
    this.listenToPointer();
    this.listenToKeys();
    this.showLegend();
    shared.addEventListener("time", this.redraw);
    shared.addEventListener("node", () => this.follow());
    new ResizeObserver(this.redraw).observe(this.canvas);
    this.draw();
  }

  axis(k) {
    if (!this.axes.has(k)) this.axes.set(k, this.newAxis(k));
    return this.axes.get(k);
  }

  newAxis(k) {
    const { run } = this;
    if (k === DEPTH) return new Axis("depth", -0.5, finiteRange(run.depth)[1] + 0.5, { whole: true });
    if (k === VALUES) {
      // A few huge bounds, as near a pole, must not flatten the rest.
      const leaves = [...run.children.keys()].filter((node) => !run.children[node].length);
      const values = leaves.flatMap((node) => [run.lower[node], run.upper[node]]);
      const sorted = Float64Array.from(values).filter(Number.isFinite).sort();
      const [lo, hi] = finiteRange(sorted);
      const [low, high] = [0.2, 0.8].map((share) => sorted[Math.floor(share * sorted.length)] ?? 0);
      const wild = high > low && hi - lo > 100 * (high - low);
      const unit = wild ? Math.max(Math.abs(low), Math.abs(high)) : 1;
      return new Axis("bounds on f", lo, hi, { unit, squeeze: wild, margin: 0.03 });
    }
    const [lo, hi] = [run.bounds[2 * k], run.bounds[2 * k + 1]];
    const sizes = [lo, hi, this.point[k]].map(Math.abs).filter((size) => size < FAR / 2);
    return new Axis(run.names[k], lo, hi, { unit: Math.max(1, ...sizes) });
  }

  offerAxes() {
    const { run } = this;
    const [across, up, mode] = ["across", "up", "mode"].map(byId);
    for (const menu of [across, up]) run.names.forEach((name, k) => menu.add(new Option(name, k)));
    if (!run.isRoots) up.add(new Option("bounds on f", VALUES));
    up.add(new Option("depth", DEPTH));
    up.selectedIndex = 1;
    if (run.names.length === 1) up.remove(0);
    const free = [...run.names.keys()].filter((k) => run.bounds[2 * k] < run.bounds[2 * k + 1]);
    if (free.length > 1) [across.value, up.value] = free;
    const choose = (event) => {
      if (across.value === up.value && event.target === up) across.value = this.j >= 0 ? this.j : +!this.i;
      if (across.value === up.value) up.value = this.i;
      [this.i, this.j] = [Number(across.value), Number(up.value)];
      mode.hidden = run.names.length <= (this.j >= 0 ? 2 : 1);
      this.projects = !mode.hidden && mode.value === "projection";
      this.follow();
    };
    across.onchange = up.onchange = mode.onchange = choose;
    choose({});
  }

  showLegend() {
    const { run } = this;
    const used = new Set(Array.from(run.step_rule, (rule) => run.labels[rule]));
    for (let node = 0; node < run.size; node++) used.add(run.remainder(node));
    used.add("open").delete("split");
    const items = [...run.colours.keys()].filter((label) => used.has(label)).map((label) => [swatch(run.colours.get(label)), label]);
    if (run.found.length) items.push([element("span", "swatch ring"), "answer"]);
    items.push([element("span", "swatch frame"), "selected"]);
    byId("legend").append(...items.map((item) => element("li", "", ...item)));
  }

  /** Move the section into the selected box, and the view to it if it is out of sight. */
  follow() {
    const { run, shared, picture } = this;
    if (!this.clicked) {
      const box = run.contracted(shared.node);
      this.point = this.point.map((x, k) => {
        const [lo, hi] = run.side(box, k);
        return !shared.node || (lo <= x && x <= hi) ? x : middle(lo, hi);
      });
      for (const k of picture ? [this.i, this.j].filter((k) => k >= 0) : []) {
        const axis = this.axis(k);
        const [lo, hi] = run.side(run.boxOf(shared.node), k).map((x) => axis.squeezed(x));
        if (hi < axis.lo || lo > axis.hi) axis.pan((lo + hi - axis.lo - axis.hi) / 2 / (axis.hi - axis.lo));
      }
    }
    this.redraw();
  }

  selectAt(x, y) {
    const node = this.picture.nodeAt(x, y);
    if (node < 0) return;
    this.clicked = !this.projects; // what was clicked in a section is in sight already
    this.shared.set("node", node);
    this.clicked = false;
  }

  /** Apply a change to both axes, as change(axis, 0 or 1). */
  move(change) {
    [this.axis(this.i), this.axis(this.j)].forEach(change);
    this.redraw();
  }

  zoom(factor, at) {
    this.move((axis, k) => axis.zoom(factor, at ? clamp(axis.shareAt(at[k]), 0, 1) : 0.5));
  }

  fitAll() {
    this.move((axis) => axis.fit(...axis.home));
  }

  fitBox() {
    const { run, shared: { node } } = this;
    this.move((axis, place) => {
      const k = place ? this.j : this.i;
      if (k === DEPTH) return;
      const side = k >= 0 ? run.side(run.boxOf(node), k) : [run.lower[node], run.upper[node]];
      const [lo, hi] = side.map((x) => clamp(axis.squeezed(x), ...axis.home));
      if (lo < hi) axis.fit(lo, hi, 0.15);
    });
  }

  listenToPointer() {
    const { canvas } = this;
    const at = (event) => [event.offsetX, event.offsetY];
    let grip = null;
    canvas.onpointerdown = (event) => {
      if (event.button) return;
      canvas.setPointerCapture(event.pointerId);
      grip = { at: at(event), dragged: false };
    };
    canvas.onpointermove = (event) => {
      const now = at(event);
      if (!grip || (!grip.dragged && Math.hypot(now[0] - grip.at[0], now[1] - grip.at[1]) < 4)) return;
      this.move((axis, k) => axis.pan(axis.shareAt(grip.at[k]) - axis.shareAt(now[k])));
      grip = { at: now, dragged: true };
    };
    canvas.onpointerup = (event) => {
      if (grip && !grip.dragged) this.selectAt(...at(event));
      grip = null;
    };
    canvas.onpointercancel = () => (grip = null);
    canvas.onwheel = (event) => {
      // With nothing left to zoom out of, the wheel scrolls the page.
      const isHome = (k) => this.axis(k).hi - this.axis(k).lo >= this.axis(k).home[1] - this.axis(k).home[0];
      if (event.deltaY >= 0 && isHome(this.i) && isHome(this.j)) return;
      event.preventDefault();
      this.zoom(2 ** clamp(-event.deltaY / (event.deltaMode ? 6 : 200), -1, 1), at(event));
    };
    byId("zoom-in").onclick = () => this.zoom(2);
    byId("zoom-out").onclick = () => this.zoom(0.5);
    byId("zoom-box").onclick = () => this.fitBox();
    byId("zoom-all").onclick = () => this.fitAll();
  }

  listenToKeys() {
    const pan = (...shares) => () => this.move((axis, k) => axis.pan(shares[k]));
    onKeys(this.canvas, {
      ArrowLeft: pan(-0.1, 0),
      ArrowRight: pan(0.1, 0),
      ArrowDown: pan(0, -0.1),
      ArrowUp: pan(0, 0.1),
      "+": () => this.zoom(2),
      "=": () => this.zoom(2),
      "-": () => this.zoom(0.5),
      0: () => this.fitAll(),
      Enter: () => this.selectAt(...this.centre()),
    });
    this.canvas.onfocus = this.canvas.onblur = this.redraw;
  }

  centre() {
    const { left, right, top, bottom } = this.picture.area;
    return [(left + right) / 2, (top + bottom) / 2];
  }

  draw() {
    const { run, i, j, point, projects, shared: { time, node } } = this;
    const context = freshContext(this.canvas);
    const [across, up] = [this.axis(i), this.axis(j)];
    const area = drawFrame(context, across, up, { footer: j === VALUES ? STRIP : 0 });
    const picture = (this.picture = new Picture(run, { i, j, across, up, area, point, projects, time }));
    context.imageSmoothingEnabled = false;
    context.drawImage(picture.image(), area.left, area.top, area.right - area.left, area.bottom - area.top);

    if (time >= run.duration) this.markAnswer(context);
    if (node) outline(context, "#e6002e", framing(picture.rectangle(node, run.boxOf(node))));
    if (this.canvas.matches(":focus-visible")) {
      const [x, y] = this.centre();
      outline(context, "black", new Path2D(`M${x - 8} ${y}h16M${x} ${y - 8}v16`));
    }
    byId("caption").textContent = this.caption();
  }

  /** Rings on small boxes and frames on large ones, fainter for those that a section misses. */
  markAnswer(context) {
    const { run, picture: { across, up, area, others }, i, j } = this;
    for (const { ends } of run.found.slice(0, MARKED_BOXES)) {
      const [left, right] = [0, 1].map((end) => across.pixel(ends[2 * i + end]));
      const [bottom, top] = [0, 1].map((end) => (j >= 0 ? up.pixel(ends[2 * j + end]) : area.bottom - 8));
      const isSmall = right - left < 8 && bottom - top < 8;
      const path = isSmall ? new Path2D() : framing([left, top, right, bottom]);
      if (isSmall) path.arc((left + right) / 2, (top + bottom) / 2, 5, 0, 2 * Math.PI);
      const isNear = (k) => {
        const { home } = this.axis(k);
        const nearest = clamp(this.point[k], ends[2 * k], ends[2 * k + 1]);
        return Math.abs(nearest - this.point[k]) <= (home[1] - home[0]) / 1000;
      };
      context.globalAlpha = this.projects || others.every(isNear) ? 1 : 0.35;
      outline(context, "black", path);
    }
    context.globalAlpha = 1;
  }

  caption() {
    const { run, picture: { across, up, others } } = this;
    const notes = [];
    if (this.projects) notes.push("All leaves, seen through the other variables: darker where more of them overlap.");
    else if (others.length) {
      const places = others.slice(0, 8).map((k) => `${run.names[k]} ≈ ${nearText(this.point[k], 5)}`);
      notes.push(`The section at ${places.join(", ")}${others.length > 8 ? ", …" : ""}. It follows the selected box.`);
    }
    if (this.j === VALUES && !this.projects) notes.push("The strip at the foot is the paving, with the slices that rules removed.");
    if (across.unit || up.unit) notes.push("An infinite or very long axis is compressed towards its ends.");
    if (run.found.length > MARKED_BOXES) notes.push(`The first ${MARKED_BOXES} boxes of the answer are marked.`);
    return notes.join(" ");
  }
}

/** A frame round a rectangle, large enough to be seen. */
function framing([left, top, right, bottom]) {
  const [width, height] = [Math.max(right - left, 8), Math.max(bottom - top, 8)];
  const path = new Path2D();
  path.rect((left + right - width) / 2, (top + bottom - height) / 2, width, height);
  return path;
}

/** A line with a white halo, which shows on any colour. */
function outline(context, colour, path) {
  for (const [style, width] of [["white", 4], [colour, 2]]) {
    Object.assign(context, { strokeStyle: style, lineWidth: width });
    context.stroke(path);
  }
}
