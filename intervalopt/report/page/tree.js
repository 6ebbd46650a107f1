// The collapsible tree. Only the rows in sight are elements.

const ROW = 24; // pixels, as in the style sheet
const INDENT = 14;

class Tree {
  constructor(run, shared) {
    Object.assign(this, { run, shared, pane: byId("tree"), expanded: new Set([0]) });
    this.pane.onscroll = () => this.draw();
    this.pane.onclick = (event) => {
      const row = event.target.closest(".row");
      if (!row) return;
      const node = Number(row.dataset.node);
      if (event.target.matches(".twist") || node === shared.node) this.toggle(node);
      shared.set("node", node);
    };
    this.listenToKeys();
    shared.addEventListener("node", () => this.reveal());
    shared.addEventListener("time", oncePerFrame(() => this.draw()));
    this.list();
    this.reveal();
  }

  /** Find the nodes whose ancestors are all expanded, in the order of their rows. */
  list() {
    this.rows = [];
    const waiting = [0];
    while (waiting.length) {
      const node = waiting.pop();
      this.rows.push(node);
      if (this.expanded.has(node)) for (const child of this.run.children[node].toReversed()) waiting.push(child);
    }
    byId("rows").style.height = `${this.rows.length * ROW}px`;
  }

  toggle(node) {
    if (!this.expanded.delete(node)) this.expanded.add(node);
    this.list();
    this.draw();
  }

  reveal() {
    const { run: { parent }, shared: { node }, pane, expanded } = this;
    const before = expanded.size;
    for (let above = parent[node]; above >= 0; above = parent[above]) expanded.add(above);
    if (expanded.size > before) this.list();
    const top = this.rows.indexOf(node) * ROW;
    const nearest = clamp(pane.scrollTop, top + ROW - pane.clientHeight, top);
    const isFar = Math.abs(nearest - pane.scrollTop) > 2 * ROW;
    pane.scrollTop = isFar ? top - (pane.clientHeight - ROW) / 2 : nearest;
    this.draw();
  }

  listenToKeys() {
    const { run, shared, expanded } = this;
    const go = (rows) => () => {
      const place = clamp(this.rows.indexOf(shared.node) + rows, 0, this.rows.length - 1);
      shared.set("node", this.rows[place]);
    };
    const toggle = () => this.toggle(shared.node);
    const isParent = () => run.children[shared.node].length > 0;
    onKeys(this.pane, {
      ArrowUp: go(-1),
      ArrowDown: go(1),
      PageUp: go(-12),
      PageDown: go(12),
      Home: go(-Infinity),
      End: go(Infinity),
      Enter: toggle,
      " ": toggle,
      ArrowRight: () => isParent() && (expanded.has(shared.node) ? go(1) : toggle)(),
      ArrowLeft: () => {
        if (isParent() && expanded.has(shared.node)) toggle();
        else shared.set("node", Math.max(run.parent[shared.node], 0));
      },
    });
  }

  draw() {
    const { run, pane } = this;
    const first = Math.floor(pane.scrollTop / ROW);
    const shown = this.rows.slice(first, first + Math.ceil(pane.clientHeight / ROW) + 1);
    // In a deep tree, the margin that all rows in sight share is dropped.
    const depths = shown.map((node) => run.depth[node]);
    const base = clamp(Math.max(...depths) - 8, 0, Math.min(...depths));
    byId("rows").replaceChildren(...shown.map((node, k) => this.row(node, first + k, base)));
    if (shown.includes(this.shared.node)) pane.setAttribute("aria-activedescendant", `node-${this.shared.node}`);
    else pane.removeAttribute("aria-activedescendant");
  }

  row(node, place, base) {
    const { run, shared } = this;
    const fate = run.fateAt(node, shared.time);
    const [isParent, isExpanded] = [run.children[node].length > 0, this.expanded.has(node)];
    const row = element(
      "div",
      run.born(node) > shared.time ? "row future" : "row",
      element("span", "twist", isParent ? (isExpanded ? "▾" : "▸") : ""),
      swatch(run.colours.get(fate)),
      element("span", "name", element("span", "note", `${node} `), fate, run.cut[node] ? " (cut)" : ""),
    );
    if (isParent) {
      row.append(element("span", "note", counted(run.weight[node], "node")), bar(run.weight[node] / run.size));
      row.ariaExpanded = isExpanded;
    }
    row.firstChild.ariaHidden = true;
    Object.assign(row, { id: `node-${node}`, role: "treeitem" });
    Object.assign(row, { ariaLevel: run.depth[node] + 1, ariaSelected: node === shared.node });
    row.dataset.node = node;
    row.style.top = `${place * ROW}px`;
    row.style.paddingLeft = `${Math.min(run.depth[node] - base, 14) * INDENT}px`;
    return row;
  }
}
