// The run: the columns of the trace, and what follows from them.
//
// A box is an offset into `run.ends`: side i is [ends[box + 2i], ends[box + 2i + 1]].

async function unpacked(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Float64Array(await new Response(stream).arrayBuffer());
}

async function allUnpacked(packed) {
  const entries = Object.entries(packed).map(async ([name, text]) => [name, await unpacked(text)]);
  return Object.fromEntries(await Promise.all(entries));
}

/** The first index below `count` that passes a test which stays true once it is; else `count`. */
function firstWhere(count, test) {
  let lo = 0;
  while (lo < count) {
    const middle = (lo + count) >> 1;
    if (test(middle)) count = middle;
    else lo = middle + 1;
  }
  return lo;
}

const NO_CHILDREN = Object.freeze([]);

class Run {
  static async load(data) {
    return new Run(data, await allUnpacked(data.arrays), await allUnpacked(data.history));
  }

  constructor({ title, answer, names, total, labels, colours, statistics }, arrays, history) {
    const { box, step_box: stepBox, ...columns } = arrays;
    Object.assign(this, columns, { title, answer, names, total, labels, statistics, history });
    this.colours = new Map(colours);
    this.size = this.parent.length;
    this.stride = 2 * names.length;
    this.ends = new Float64Array(box.length + stepBox.length);
    this.ends.set(box);
    this.ends.set(stepBox, box.length);

    this.isRoots = "roots" in answer;
    this.maximises = answer.sense === "maximize";
    this.goal = this.maximises ? "maximum" : "minimum";
    this.sought = this.isRoots ? "root" : this.maximises ? "maximiser" : "minimiser";
    this.found = (answer.roots ?? answer.minimizers ?? answer.maximizers).map(({ box, unique, multiplicity }) => {
      const sides = names.map((name) => box[name]);
      return { unique, multiplicity, sides, ends: sides.flat().map(endValue) };
    });
    this.link();
    this.schedule();
  }

  link() {
    const { size, parent } = this;
    this.children = new Array(size).fill(NO_CHILDREN);
    this.weight = new Int32Array(size).fill(1); // the nodes in each subtree
    for (let node = size - 1; node > 0; node--) {
      this.weight[parent[node]] += this.weight[node];
      if (this.children[parent[node]] === NO_CHILDREN) this.children[parent[node]] = [];
      this.children[parent[node]].push(node);
    }
    const largestFirst = (a, b) => this.weight[b] - this.weight[a] || a - b;
    for (const list of this.children) if (list.length) list.sort(largestFirst);
    this.firstStep = new Int32Array(size + 1);
    for (const node of this.step_node) this.firstStep[node + 1]++;
    for (let node = 0; node < size; node++) this.firstStep[node + 1] += this.firstStep[node];
  }

  /** When each fate was decided. A box that had no turn went when its best value was known. */
  schedule() {
    const { boxes, lower, upper } = this.history;
    this.duration = boxes.at(-1);
    this.decided = new Float64Array(this.size);
    for (let node = 0; node < this.size; node++) {
      const best = this.best[node];
      const known = (row) => (this.maximises ? lower[row] >= best : upper[row] <= best);
      const time = this.order[node] + 1 || (boxes[firstWhere(boxes.length, known)] ?? Infinity);
      this.decided[node] = Math.min(Math.max(time, this.born(node)), this.duration);
    }
  }

  born(node) {
    return node ? this.decided[this.parent[node]] : 0;
  }

  fateAt(node, time = Infinity) {
    return this.decided[node] > time ? "open" : this.labels[this.fate[node]];
  }

  boxOf(node) {
    return node * this.stride;
  }

  contracted(node) {
    const end = this.firstStep[node + 1];
    return (end > this.firstStep[node] ? this.size + end - 1 : node) * this.stride;
  }

  side(box, i) {
    return [this.ends[box + 2 * i], this.ends[box + 2 * i + 1]];
  }

  /** Each narrowing of a node: its rule, and the boxes before and after. */
  steps(node) {
    const steps = [];
    let before = this.boxOf(node);
    for (let step = this.firstStep[node]; step < this.firstStep[node + 1]; step++) {
      const after = (this.size + step) * this.stride;
      steps.push({ rule: this.labels[this.step_rule[step]], before, after });
      before = after;
    }
    return steps;
  }

  /** The fate of the points of the contracted box that are in no recorded child. */
  remainder(node) {
    const fate = this.fateAt(node);
    if (fate !== "split") return fate;
    return this.cut[node] ? "unrecorded" : (this.labels[this.gap[node]] ?? fate);
  }

  /** Visit nested boxes of a node, each with the fate of what the next one leaves out. */
  layers(node, time, visit) {
    if (this.decided[node] > time) return visit(this.boxOf(node), "open");
    for (const { rule, before } of this.steps(node)) visit(before, rule);
    return visit(this.contracted(node), this.remainder(node));
  }

  /** The kept or open node that meets a box of the answer, or failing that the root. */
  nodeMeeting(ends) {
    for (let node = this.size - 1; node > 0; node--) {
      if (!["kept", "open", "unrecorded"].includes(this.remainder(node))) continue;
      const box = this.contracted(node);
      const meets = (_, i) =>
        this.ends[box + 2 * i] <= ends[2 * i + 1] && ends[2 * i] <= this.ends[box + 2 * i + 1];
      if (this.names.every(meets)) return node;
    }
    return 0;
  }
}

/** A finite point of [lo, hi]. */
function middle(lo, hi) {
  return Number.isFinite(lo / 2 + hi / 2) ? clamp(lo / 2 + hi / 2, lo, hi) : clamp(0, lo, hi);
}
