// What the player and the playground both need.
/** @import { StepPicture } from "./protocol.ts" */

/** @type {Record<string, string>} */
export const ENDINGS = { normal: "normal form", head: "head normal form", stuck: "stuck" };

/**
 * @template {Element} T
 * @param {ParentNode} parent
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function select(parent, selector, type) {
  const element = parent.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`the page has no ${selector}`);
  return element;
}

/**
 * @param {string} tag
 * @param {(Node | string)[]} children
 * @param {string} [className]
 */
export function make(tag, children, className = "") {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/**
 * @param {string} words
 * @param {() => void} action
 * @param {string} [className]
 */
export function button(words, action, className = "") {
  const made = make("button", [words], className);
  made.addEventListener("click", action);
  return made;
}

/**
 * @param {ParentNode} root
 * @param {Record<string, () => void>} actions By selector.
 */
export function onClick(root, actions) {
  for (const [selector, action] of Object.entries(actions)) select(root, selector, HTMLElement).addEventListener("click", action);
}

/** @param {number} number */
export function count(number) {
  return number.toLocaleString("en-US");
}

/** @type {(number: number, noun: string) => string} */
export function counted(number, noun) {
  return `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
}

/**
 * A term's text, with its sharing labels standing out. A line may end after a bracket or before a member, so that it
 * need never end inside a name.
 * @param {string} text
 * @returns {(Node | string)[]}
 */
export function labelled(text) {
  const chance = () => document.createElement("wbr");
  return text.split(/(#\d+\{?|\(\)|[().}<>])/).flatMap((part, index, parts) => {
    if (index % 2 === 0) return part ? [part] : [];
    if (part === ".") return [chance(), part];
    const shown = /^[#}]/.test(part) ? make("span", [part], "label") : part;
    // A comma stays with what it follows, and that may be the next piece of text.
    return /^,|^$/.test(parts.slice(index + 1, index + 3).join("")) && part !== "(" ? [shown] : [shown, chance()];
  });
}

/**
 * Scrolls `box`, and nothing around it, until the start of `child` is in view.
 * @param {HTMLElement} box
 * @param {HTMLElement | null} child
 */
export function reveal(box, child) {
  if (!child) return;
  const height = Math.min(child.offsetHeight, box.clientHeight);
  if (child.offsetTop < box.scrollTop || child.offsetTop + height > box.scrollTop + box.clientHeight) {
    const line = parseFloat(getComputedStyle(box).lineHeight);
    const top = Math.min(child.offsetTop - (box.clientHeight - height) / 2, box.scrollHeight - box.clientHeight);
    box.scrollTop = Math.floor(top / line) * line;
  }
}

/**
 * Calls `draw` with an eased progress that ends at exactly 1.
 * @param {number} duration In milliseconds.
 * @param {(progress: number) => void} draw
 * @returns {() => void} Stops it where it is.
 */
export function tween(duration, draw) {
  const start = performance.now();
  let request = 0;
  const tick = () => {
    const time = duration > 0 ? Math.min(1, (performance.now() - start) / duration) : 1;
    draw(time * time * (3 - 2 * time));
    if (time < 1) request = requestAnimationFrame(tick);
  };
  tick();
  return () => cancelAnimationFrame(request);
}

/**
 * A sentence in which names stand between backticks.
 * @param {string} sentence
 */
export function prose(sentence) {
  return sentence.split("`").map((part, index) => (index & 1 ? make("code", [part]) : part));
}

/**
 * The next step or, for the machine, the transition that it has just made.
 * @param {StepPicture} frame
 */
export function ruleHeading({ next, machine }) {
  if (machine) return [make("b", [machine.heading], "transition")];
  return next ? ["Next: ", make("b", [`${next.rule} ${next.member}`]), ` at ${next.place}`] : ["Done"];
}

/**
 * What `draw` would call its file.
 * @param {StepPicture} frame
 */
export function pictureName({ step, machine }) {
  return ["step", ...(machine ? [step, machine.moves] : [step]).map((number) => String(number).padStart(4, "0"))].join("-");
}

/**
 * @param {string} name
 * @param {string} type
 * @param {string} text
 */
export function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// A sandboxed frame may not submit forms, so dialogs are closed by script.
document.addEventListener("click", ({ target }) => target instanceof Element && target.matches(".close") && target.closest("dialog")?.close());
