// Paint the boxes of a run between two axes. A picture also finds the node at a pixel.

// What the vertical axis can show besides a variable.
const VALUES = -1;
const DEPTH = -2;
// The height of the paving that runs below the bounds on f.
const STRIP = 20;

class Picture {
  /** `i` and `j` are what the axes `across` and `up` show, and `point` is where a section cuts. */
  constructor(run, view) {
    Object.assign(this, view, { run });
    this.others = run.names.map((_, k) => k).filter((k) => k !== this.i && k !== this.j);
  }

  cuts(box) {
    const { ends } = this.run;
    for (const k of this.others) {
      if (ends[box + 2 * k] > this.point[k] || ends[box + 2 * k + 1] < this.point[k]) return false;
    }
    return true;
  }

  /** [left, top, right, bottom] in pixels. */
  rectangle(node, box) {
    const { run, across, up, i, j } = this;
    let [lo, hi] = [run.depth[node] - 0.5, run.depth[node] + 0.5];
    if (j >= 0) [lo, hi] = run.side(box, j);
    if (j === VALUES) [lo, hi] = [run.lower[node], Math.max(run.lower[node], run.upper[node])];
    const bottom = Math.min(up.pixel(lo), j === VALUES ? up.start : Infinity);
    const top = Math.min(up.pixel(hi), bottom);
    return [across.pixel(run.ends[box + 2 * i]), top, across.pixel(run.ends[box + 2 * i + 1]), bottom];
  }

  /** Visit each patch as (node, rectangle, fate). A later patch covers an earlier one. */
  patches(visit) {
    const { run, area, time, j } = this;
    const waiting = [0];
    while (waiting.length) {
      const node = waiting.pop();
      const box = run.boxOf(node);
      if (!this.projects && !this.cuts(box)) continue;
      const [left, top, right, bottom] = this.rectangle(node, box);
      if (right < area.left || left > area.right) continue;
      if (j >= 0 && (bottom < area.top || top > area.bottom)) continue;

      const fate = run.fateAt(node, time);
      const isLeaf = fate !== "split" || run.cut[node];
      if (isLeaf && (this.projects || j === VALUES)) {
        const last = fate === "open" ? box : run.contracted(node);
        visit(node, this.rectangle(node, last), fate === "split" ? "unrecorded" : fate);
      }
      if (!this.projects) {
        run.layers(node, time, (layer, label) => {
          if (!this.cuts(layer)) return;
          const patch = this.rectangle(node, layer);
          if (j === VALUES) [patch[1], patch[3]] = [area.bottom - STRIP + 4, area.bottom];
          visit(node, patch, label);
        });
      }
      const isSpeck = j >= 0 && !this.projects && right - left < 0.5 && bottom - top < 0.5;
      if (fate === "split" && !isSpeck) for (const child of run.children[node]) waiting.push(child);
    }
  }

  /** The top patch of a section, or the smallest of a projection; -1 if there is none. */
  nodeAt(x, y) {
    let [found, least] = [-1, Infinity];
    this.patches((node, [left, top, right, bottom]) => {
      if (x < left - 0.5 || x > right + 0.5 || y < top - 0.5 || y > bottom + 0.5) return;
      const size = this.projects ? (right - left + 1) * (bottom - top + 1) : 0;
      if (size <= least) [found, least] = [node, size];
    });
    return found;
  }

  /** The boxes, as an image of the area. Pixels are set directly: there may be 100,000 boxes. */
  image() {
    const { area } = this;
    const ratio = this.projects ? 1 : devicePixelRatio;
    const [width, height] = [area.right - area.left, area.bottom - area.top].map((x) => Math.max(Math.round(x * ratio), 1));
    const image = new ImageData(width, height);
    const channels = new Map();
    for (const [label, hex] of this.run.colours) {
      channels.set(label, [1, 3, 5].map((k) => parseInt(hex.slice(k, k + 2), 16)));
    }
    const eachPatch = (paint) =>
      this.patches((_, [left, top, right, bottom], label) => {
        if (right < area.left || left > area.right || bottom < area.top || top > area.bottom) return;
        const x = clamp(Math.round((left - area.left) * ratio), 0, width - 1);
        const y = clamp(Math.round((top - area.top) * ratio), 0, height - 1);
        const xEnd = clamp(Math.round((right - area.left) * ratio), x + 1, width);
        const yEnd = clamp(Math.round((bottom - area.top) * ratio), y + 1, height);
        paint(x, y, xEnd, yEnd, channels.get(label));
      });
    (this.projects ? blendPatches : layPatches)(image, eachPatch);
    const canvas = new OffscreenCanvas(width, height);
    canvas.getContext("2d").putImageData(image, 0, 0);
    return canvas;
  }
}

/** Opaque patches, with a darker edge where there is room for one. */
function layPatches({ data, width }, eachPatch) {
  const pixels = new Uint32Array(data.buffer);
  const shaded = ([r, g, b], k) => (255 << 24) | ((b * k) << 16) | ((g * k) << 8) | (r * k);
  eachPatch((x, y, xEnd, yEnd, colour) => {
    const fill = shaded(colour, 1);
    const edge = xEnd - x > 2 && yEnd - y > 2 ? shaded(colour, 0.72) : fill;
    pixels.fill(edge, y * width + x, y * width + xEnd);
    for (let row = y + 1; row < yEnd; row++) {
      pixels.fill(fill, row * width + x, row * width + xEnd);
      pixels[row * width + x] = edge;
    }
  });
}

/** The mean colour of the patches on each pixel, stronger where there are more of them.
 * Only corners are marked, and then summed, so a patch's cost does not grow with its size.
 */
function blendPatches({ data, width, height }, eachPatch) {
  const line = 4 * (width + 1);
  const sums = new Int32Array(line * (height + 1));
  const mark = (x, y, colour, sign) => {
    for (let c = 0; c < 4; c++) sums[y * line + 4 * x + c] += sign * (c < 3 ? colour[c] : 1);
  };
  eachPatch((x, y, xEnd, yEnd, colour) => {
    mark(x, y, colour, 1);
    mark(xEnd, y, colour, -1);
    mark(x, yEnd, colour, -1);
    mark(xEnd, yEnd, colour, 1);
  });
  // Each line sums to zero, so the sum along lines can run straight on.
  for (let k = 4; k < sums.length; k++) sums[k] += sums[k - 4];
  for (let k = line; k < sums.length; k++) sums[k] += sums[k - line];
  let most = 1;
  for (let k = 3; k < sums.length; k += 4) most = Math.max(most, sums[k]);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const from = y * line + 4 * x;
      const to = 4 * (y * width + x);
      const count = sums[from + 3];
      if (!count) continue;
      const density = Math.log1p(count) / Math.log1p(most);
      for (let c = 0; c < 3; c++) data[to + c] = (sums[from + c] / count) * (1 - 0.45 * density ** 4);
      data[to + 3] = 255 * Math.min(0.1 + 1.1 * density, 1);
    }
  }
}
