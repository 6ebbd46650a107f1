// The head of the page: the answer, and what was proved.

const LISTED_BOXES = 100;
const LISTED_VARIABLES = 50;

const bracket = ([lo, hi]) => `[${endText(lo)}, ${endText(hi)}]`;

function headline(run) {
  const { answer, found, goal } = run;
  if (run.isRoots) {
    const proved = found.filter((entry) => entry.unique).length;
    if (!found.length) return ["There is no root"];
    if (proved === found.length) return [`Exactly ${counted(proved, "root")}`];
    const undecided = counted(found.length - proved, "box", "boxes");
    return [`${counted(proved, "root")} proved, ${undecided} undecided`];
  }
  if (!answer[goal]) return [`There is no ${goal}`];
  const [lo, hi] = answer[goal].map(endText);
  return [`The ${answer.loss ? "least loss" : goal} is in `, element("span", "", `[${lo},`), " ", element("span", "", `${hi}]`)];
}

function proof(run) {
  const { found, sought } = run;
  if (!found.length) return "";
  const [scope, kind] = run.isRoots ? ["", sought] : ["global ", `local ${sought}`];
  const where = found.length === 1 ? "this box" : `these ${countText(found.length)} boxes`;
  const unique = found.filter((entry) => entry.unique).length;
  const cover = `Proved: every ${scope}${sought} within the bounds lies in ${where}`;
  if (!unique) return `${cover}.`;
  if (unique < found.length) return `${cover}, and those marked unique hold exactly one ${kind} each.`;
  return `${cover}, ${unique === 1 ? "which" : "and each"} holds exactly one ${kind}.`;
}

function foundTable(run, shared) {
  const names = run.names.slice(0, LISTED_VARIABLES);
  const rows = run.found.slice(0, LISTED_BOXES).map(({ sides, ends, unique, multiplicity }, k) => {
    const show = element("button", "", `box ${k + 1}`);
    show.disabled = !run.size;
    show.onclick = () => {
      shared.set("node", run.nodeMeeting(ends));
      byId("explorer").scrollIntoView({ block: "nearest" });
    };
    const ranges = names.map((name, i) => numeral(`${name} in ${bracket(sides[i])}`));
    const proof = multiplicity > 1 ? `one root, of multiplicity ${multiplicity}` : "";
    return [show, unique ? "unique" : proof, element("div", "ranges", ...ranges)];
  });
  const listing = [table(["Show", "Proof", "Sides"], rows)];
  if (rows.length < run.found.length || names.length < run.names.length) {
    const shown = `${counted(rows.length, "box", "boxes")} and ${counted(names.length, "variable")}`;
    listing.push(element("p", "note", `Only the first ${shown} are listed; --json lists all.`));
  }
  return listing;
}

function showAnswer(run, shared) {
  const { answer, names, bounds } = run;
  document.title = `${run.title.slice(0, 80)} · intervalopt`;
  const task = run.isRoots ? "Roots" : `Global ${run.goal}`;
  const fit = `Fit of ${counted(names.length, "parameter")}, with the loss "${answer.loss}"`;
  byId("task").textContent = answer.loss ? fit : `${task} in ${counted(names.length, "variable")}`;
  byId("title").textContent = run.title;
  byId("answer").append(...headline(run));
  byId("status").textContent = answer.status;
  byId("status").classList.toggle("proved", ["certified", "infeasible"].includes(answer.status));
  byId("message").textContent = answer.message;
  byId("proved").textContent = proof(run);
  byId("found").hidden = !run.found.length;
  byId("found").append(...foundTable(run, shared));

  const sides = names.slice(0, 8).map((name, i) => `${name} in ${intervalText(bounds[2 * i], bounds[2 * i + 1])}`);
  const over = sides.join(", ") + (sides.length < names.length ? ", …" : "");
  const open = answer.open_boxes ? `, ${countText(answer.open_boxes)} still open` : "";
  byId("cost").textContent =
    `${counted(answer.nit, "box", "boxes")} searched in ${secondsText(answer.seconds)}${open}, over ${over}.`;
}
