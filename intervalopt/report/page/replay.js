// The slider that replays the search. Its time is the number of boxes processed.

const REPLAY_MILLISECONDS = 8000;

function momentText(run, time) {
  const { boxes, lower, upper } = run.history;
  const progress = `After ${countText(time)} of ${counted(run.duration, "box", "boxes")}`;
  const row = firstWhere(boxes.length, (k) => boxes[k] > time) - 1;
  if (run.isRoots || row < 0) return `${progress}.`;
  const bounds = intervalText(lower[row], upper[row]);
  return bounds === "empty" ? `${progress}.` : `${progress}, the ${run.goal} is in ${bounds}.`;
}

function setUpReplay(run, shared) {
  const [slider, play] = [byId("time"), byId("play")];
  let frame = null;
  const stop = () => {
    cancelAnimationFrame(frame);
    frame = null;
    play.textContent = "Replay";
  };
  const show = () => {
    slider.value = shared.time;
    slider.ariaValueText = byId("moment").textContent = momentText(run, shared.time);
  };
  slider.max = run.duration;
  slider.oninput = () => {
    stop();
    shared.set("time", Number(slider.value));
  };
  play.onclick = () => {
    if (frame !== null) return stop();
    const [from, start] = [shared.time < run.duration ? shared.time : 0, performance.now()];
    const advance = () => {
      const passed = Math.floor(((performance.now() - start) / REPLAY_MILLISECONDS) * run.duration);
      shared.set("time", Math.min(from + passed, run.duration));
      if (shared.time < run.duration) frame = requestAnimationFrame(advance);
      else stop();
    };
    play.textContent = "Pause";
    return advance();
  };
  shared.addEventListener("time", show);
  show();
}
