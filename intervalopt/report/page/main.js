// Put the page together.

function warnIfCut(run) {
  byId("cut").hidden = run.size === run.total;
  const recorded = run.size
    ? `The tree is cut: it has the first ${countText(run.size)} of ${counted(run.total, "node")}.`
    : "No tree was recorded.";
  byId("cut").textContent = `${recorded} Raise tree_limit to see more. The answer, the charts and the rule table are complete.`;
}

async function openReport() {
  const data = JSON.parse(byId("data").textContent);
  const run = await Run.load(data);
  const shared = new Shared({ node: 0, time: run.duration });
  document.querySelector("main").hidden = false;
  showAnswer(run, shared);
  showFit(run, data.fit);
  warnIfCut(run);
  byId("explorer").hidden = !run.size;
  if (run.size) {
    new Paving(run, shared);
    new Tree(run, shared);
    setUpReplay(run, shared);
    shared.addEventListener("node", () => showDetails(run, shared.node));
    showDetails(run, shared.node);
  }
  showCharts(run, shared);
  showRules(run);
  byId("loading").remove();
}

openReport().catch((error) => {
  byId("loading").textContent = `The report could not be opened: ${error}`;
  throw error;
});
