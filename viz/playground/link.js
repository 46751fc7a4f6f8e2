// Work in a link: a version, and then the work as JSON, deflated, in base 64 for URLs. Every later page reads each version.
import { IN_PLACE, isWork } from "./work.js";
/** @import { Work } from "./types.js" */

/**
 * Version 2 adds `view` and the `book`, and version 3 assignment in place, and a run's `machine`, `expression` and forced
 * nodes. A link is written in the first version that has all that it needs, so that older copies of the page open it too.
 */
const LINK_VERSION = 3;
/** The most that a link may be, and may unpack to, in bytes. */
const MAX_LINK = 200_000;
const MAX_LINKED = 2_000_000;

/**
 * The part of a link after `#`.
 * @param {Work} work
 */
export async function toLink({ program, runs, marks, view = {} }) {
  const hasView = Object.keys(view).length > 0;
  const json = new Blob([JSON.stringify({ program, runs, marks, view: hasView ? view : undefined })]);
  const bytes = new Uint8Array(await new Response(json.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer());
  if (json.size > MAX_LINKED || bytes.length > (MAX_LINK * 3) / 4 - 8) throw new Error("This program is too large for a link. Save it, and send the file.");
  const letters = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const needsThird = program.book === IN_PLACE || runs.some(({ machine, expression, choices }) => machine || expression || choices.some((choice) => "force" in choice));
  return `v${needsThird ? 3 : hasView || program.book ? 2 : 1}.${letters.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

/**
 * @param {string} fragment
 * @returns {Promise<Work>}
 */
export async function fromLink(fragment) {
  const tooLarge = new Error("This link is larger than the playground ever writes, so it was not opened.");
  if (fragment.length > MAX_LINK) throw tooLarge;
  // A mail program may take the punctuation after a link for a part of it, so the letters end at the first other sign.
  const [, version, letters] = /^v(\d{1,6})\.([\w-]*)/.exec(fragment) ?? [];
  if (Number(version) > LINK_VERSION) throw new Error(`This link is from a newer playground (version ${version}), so it was not opened.`);
  try {
    const bytes = Uint8Array.from(atob(letters.replaceAll("-", "+").replaceAll("_", "/")), (letter) => letter.charCodeAt(0));
    const reader = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")).pipeThrough(new TextDecoderStream()).getReader();
    let json = "";
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      json += part.value;
      if (json.length > MAX_LINKED) throw tooLarge;
    }
    const work = JSON.parse(json);
    if (isWork(work)) return { program: work.program, runs: work.runs, marks: work.marks, view: work.view ?? {} };
  } catch (error) {
    if (error === tooLarge) throw error;
  }
  throw new Error("This link is damaged, so it was not opened. Perhaps only a part of it was copied.");
}
