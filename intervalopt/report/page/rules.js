// The table of what each rule did, and what it cost.

function showRules(run) {
  const entries = run.statistics.toSorted((a, b) => b.volume - a.volume || b.seconds - a.seconds);
  const seconds = entries.reduce((sum, entry) => sum + entry.seconds, 0);
  const rows = entries.map((entry) => {
    const colour = entry.volume || entry.removed ? run.colours.get(entry.rule) : undefined;
    const key = swatch(colour ?? "");
    if (!colour) key.style.visibility = "hidden";
    return [
      [key, entry.rule],
      ...[entry.calls, entry.boxes, entry.removed].map(countText),
      [element("span", "share", shareText(entry.volume)), bar(entry.volume, colour)],
      [element("span", "share", secondsText(entry.seconds)), bar(entry.seconds / seconds)],
    ];
  });
  byId("rules").append(table(["Rule", "Calls", "Boxes seen", "Boxes removed", "Volume removed", "Time"], rows));
}
