// Building blocks. Strings become text nodes, and never markup.

const byId = (id) => document.getElementById(id);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

const numeral = (text) => element("span", "number", text);

function table(headings, rows) {
  const line = (tag, cells) => element("tr", "", ...cells.map((c) => element(tag, "", ...[c].flat())));
  const body = element("tbody", "", ...rows.map((cells) => line("td", cells)));
  return element("table", "", element("thead", "", line("th", headings)), body);
}

function swatch(colour) {
  const made = element("span", "swatch");
  made.style.background = colour;
  return made;
}

function bar(share, colour = "") {
  const filled = element("span");
  filled.style.width = `${100 * clamp(share, 0, 1)}%`;
  filled.style.background = colour;
  return element("span", "track", filled);
}

/** The canvas's context, cleared, at the screen's resolution and measured in CSS pixels. */
function freshContext(canvas) {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = "11px system-ui, sans-serif";
  return context;
}

/** A function that calls `draw` in the next frame, once however often it is asked. */
function oncePerFrame(draw) {
  let asked = false;
  return () => {
    if (asked) return;
    asked = true;
    requestAnimationFrame(() => {
      asked = false;
      draw();
    });
  };
}

/** What the views share: the selected node, and the boxes processed so far in the replay. */
class Shared extends EventTarget {
  constructor(values) {
    super();
    Object.assign(this, values);
  }

  set(key, value) {
    this[key] = value;
    this.dispatchEvent(new Event(key));
  }
}

/** Give keys their actions. With Ctrl, Alt or Meta, they are left to the browser. */
function onKeys(target, actions) {
  target.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(actions, event.key) || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    actions[event.key]();
  });
}
