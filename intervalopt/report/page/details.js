// The selected box: its fate, its sides, and the slices that rules took off it.

const LISTED_SLICES = 200;

function fateSentence(run, node) {
  const fate = run.fateAt(node);
  if (fate === "kept") return "Kept as part of the answer.";
  if (fate === "open") return "Still open when the search stopped.";
  if (fate !== "split") return `Removed by ${fate}.`;
  const parts = counted(run.children[node].length, "box", "boxes");
  const rule = run.labels[run.gap[node]];
  const split = run.cut[node] ? `Split, but the tree is cut here: it has ${parts} of this split.` : `Split into ${parts}.`;
  return rule === undefined ? split : `${split} What lies between the parts was removed by ${rule}.`;
}

function valueRows(run, node) {
  if (run.isRoots) return [];
  const rows = [["f, where still in question", numeral(intervalText(run.lower[node], run.upper[node]))]];
  const best = run.best[node];
  if (Number.isFinite(best)) {
    const digits = Math.max(9, digitsFor(...[best, (run.maximises ? run.upper : run.lower)[node]].sort((a, b) => a - b)));
    const bound = run.maximises ? `≥ ${boundText(best, -1, digits)}` : `≤ ${boundText(best, 1, digits)}`;
    rows.push([`The ${run.goal}, as known then`, numeral(bound)]);
  }
  return rows;
}

/** Each slice is told by what the rule left, since that stays true when rounded outward. */
function sliceRows(run, node) {
  return run.steps(node).flatMap(({ rule, before, after }) =>
    run.names.flatMap((name, i) => {
      const [[oldLo, oldHi], [lo, hi]] = [run.side(before, i), run.side(after, i)];
      const digits = (a, b) => Math.max(digitsFor(a, b), lo < hi ? digitsFor(lo, hi) : 0);
      const slices = [];
      if (lo > oldLo) slices.push(`${name} < ${boundText(lo, -1, digits(oldLo, lo))}`);
      if (hi < oldHi) slices.push(`${name} > ${boundText(hi, 1, digits(hi, oldHi))}`);
      return slices.length ? [[[swatch(run.colours.get(rule)), rule], slices.map((slice) => element("span", "number slice", slice))]] : [];
    }),
  );
}

function showDetails(run, node) {
  const turn = run.order[node] < 0 ? "had no turn" : `turn ${countText(run.order[node] + 1)}`;
  const boxes = [...new Set([run.boxOf(node), run.contracted(node)])];
  const sides = run.names.map((name, i) => [name, ...boxes.map((box) => numeral(intervalText(...run.side(box, i))))]);
  const [values, slices] = [valueRows(run, node), sliceRows(run, node)];
  const parts = [
    element("h3", "", `Node ${node} `, element("span", "note", `depth ${run.depth[node]}, ${turn}`)),
    element("p", "", swatch(run.colours.get(run.fateAt(node))), fateSentence(run, node)),
    ...values.map(([what, value]) => element("p", "", `${what}: `, value)),
    table(["", "As created", "As narrowed"].slice(0, boxes.length + 1), sides),
  ];
  if (slices.length) parts.push(table(["Rule", "Slices removed"], slices.slice(0, LISTED_SLICES)));
  if (slices.length > LISTED_SLICES) parts.push(element("p", "note", `… and ${countText(slices.length - LISTED_SLICES)} more.`));
  byId("details").replaceChildren(...parts);
}
