// The page around this one, and what it allows. A course page may embed the playground in a sandbox, under its own policy.
import { download, select } from "../common.js";

const IS_EMBEDDED = window !== window.parent;

/** Tells this frame from the others on its page, which share its storage and may have its address. */
export const FRAME_NAME = (() => {
  let name = "";
  for (let frame = /** @type {Window} */ (window); frame !== frame.parent; frame = frame.parent) {
    const siblings = Array.from({ length: frame.parent.length }, (_, index) => frame.parent[index]);
    name += `#${siblings.indexOf(frame)}`;
  }
  return name;
})();

/** Whether a page around this one is another site's. */
export const IS_FOREIGN_FRAME = IS_EMBEDDED && window.frameElement === null;

/**
 * The address of the page around this one, if it can be known. Another site mostly tells only its name.
 * Some sites keep the page's path after `#`, but an ordinary anchor there is a part of the same page.
 */
export const HOST_PAGE = (() => {
  const address = IS_FOREIGN_FRAME ? document.referrer : window.parent.location.href;
  const { origin, pathname, search, hash } = new URL(address || "about:blank");
  const isTold = !IS_FOREIGN_FRAME || (address !== "" && pathname + search !== "/");
  return isTold ? origin + pathname + search + (/^#[/!]/.test(hash) ? hash : "") : "";
})();

/** The directives of the host's content security policy that have refused something. */
const refusals = new Set();
document.addEventListener("securitypolicyviolation", (event) => refusals.add(event.effectiveDirective));

/** A policy that forbids inline style sheets still allows those that a script makes. */
export function adoptStyles() {
  const refused = [...document.querySelectorAll("style")].filter((style) => !style.sheet);
  document.adoptedStyleSheets = refused.map((style) => {
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(style.textContent ?? "");
    return sheet;
  });
}

/**
 * Replaces the page by the reason why its engine did not start.
 * @param {string} cause
 */
export async function showBlocked(cause) {
  // The browser reports a refusal a moment after the error that it causes.
  await new Promise((wake) => setTimeout(wake, 100));
  let words = `The playground's engine did not start: ${cause}`;
  if (/WebAssembly|wasm/i.test(cause) && /Content Security|CSP|eval/i.test(cause)) {
    words = "This host's content security policy forbids WebAssembly, so the playground cannot start. It must allow script-src 'wasm-unsafe-eval'.";
  } else if (refusals.has("worker-src") || refusals.has("child-src")) {
    words = "This host's content security policy forbids workers, so the playground cannot start. It must allow worker-src blob:.";
  }
  select(document, "#blocked p", HTMLElement).textContent = words;
  select(document, "#blocked", HTMLElement).hidden = false;
  select(document, "main", HTMLElement).hidden = true;
}

/**
 * Says whether the text was copied. Safari allows that only during the click itself, so a text that is still being made is
 * promised to the clipboard at once.
 * @param {string | Promise<string>} text
 */
export async function toClipboard(text) {
  try {
    if (typeof text === "string" || !window.ClipboardItem) await navigator.clipboard.writeText(typeof text === "string" ? text : await text);
    else await navigator.clipboard.write([new ClipboardItem({ "text/plain": text.then((made) => new Blob([made], { type: "text/plain" })) })]);
    return true;
  } catch {
    return false;
  }
}

/**
 * Shows some text that the page could not hand over in another way.
 * @param {string} words
 * @param {string} text
 */
export function showToCopy(words, text) {
  const dialog = select(document, "#copy", HTMLDialogElement);
  const line = select(dialog, "input", HTMLInputElement);
  const lines = select(dialog, "textarea", HTMLTextAreaElement);
  const [shown, other] = text.includes("\n") ? [lines, line] : [line, lines];
  select(dialog, "p", HTMLElement).textContent = words;
  [shown.hidden, other.hidden, shown.value] = [false, true, text];
  dialog.showModal();
  shown.select();
}

/**
 * Downloads a file. A sandbox may refuse that without a word, so in a frame the text is shown too.
 * @param {string} name
 * @param {string} type
 * @param {string} text
 */
export function saveFile(name, type, text) {
  download(name, type, text);
  const sandbox = window.frameElement?.getAttribute("sandbox");
  const isAllowed = !IS_EMBEDDED || sandbox === null || sandbox?.includes("allow-downloads");
  if (!isAllowed) showToCopy(`If ${name} was not downloaded, the page around this one lacks sandbox="allow-downloads". Copy its text from here:`, text);
}

/**
 * Calls `action` at Enter in a field of `group`, and at a click on its `.submit` button. A sandbox may forbid real forms.
 * @param {Element} group
 * @param {() => void} action
 */
export function onEnter(group, action) {
  group.querySelector(".submit")?.addEventListener("click", action);
  group.addEventListener("keydown", (event) => {
    if (!(event instanceof KeyboardEvent && event.key === "Enter" && event.target instanceof HTMLInputElement) || event.isComposing) return;
    event.preventDefault();
    action();
  });
}
