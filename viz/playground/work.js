// Keeping a person's work: in a link, and in the browser's storage. Both have a version, and every later page reads it.
/* exported fromLink, recall, remember, toLink */
"use strict";

const WORK_VERSION = 1;
/** The most that a link may be, and may unpack to, in bytes. */
const MAX_LINK = 200_000;
const MAX_LINKED = 2_000_000;

/**
 * @param {any} work
 * @returns {work is Work}
 */
function isWork(work) {
  /** @type {(value: unknown) => boolean} */
  const isText = (value) => typeof value === "string";
  /** @type {(value: any) => boolean} */
  const isCount = (value) => Number.isSafeInteger(value) && value >= 0;
  /** @type {(list: unknown, least: number, most: number, test: (item: any) => boolean) => boolean} */
  const isList = (list, least, most, test) => Array.isArray(list) && list.length >= least && list.length <= most && list.every(test);
  const { files, expression, variables, main } = work?.program ?? {};
  /** @param {any} choice */
  const isChoice = (choice) => isCount(choice?.at) && (isCount(choice.redex) || isText(choice.strategy));
  return (
    isList(files, 1, 1000, (file) => isText(file?.name) && isText(file.text)) &&
    [expression, variables].every(isText) &&
    isCount(main) &&
    isList(work.marks, 0, 10_000, isText) &&
    isList(work.runs, 1, 2, (run) => isText(run?.strategy) && isCount(run.seed) && isCount(run.step) && isList(run.choices, 0, 100_000, isChoice))
  );
}

/**
 * The part of a link after `#`: `v1.`, and then the work as JSON, deflated, in base 64 for URLs.
 * @param {Work} work
 */
async function toLink(work) {
  const json = new Blob([JSON.stringify(work)]);
  const bytes = new Uint8Array(await new Response(json.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer());
  if (json.size > MAX_LINKED || bytes.length > (MAX_LINK * 3) / 4 - 8) throw new Error("This program is too large for a link. Save it, and send the file.");
  const letters = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return `v${WORK_VERSION}.${letters.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

/**
 * @param {string} fragment
 * @returns {Promise<Work>}
 */
async function fromLink(fragment) {
  const tooLarge = new Error("This link is larger than the playground ever writes, so it was not opened.");
  if (fragment.length > MAX_LINK) throw tooLarge;
  const [, version, letters] = /^v(\d{1,6})\.(.*)$/s.exec(fragment) ?? [];
  if (Number(version) > WORK_VERSION) throw new Error(`This link is from a newer playground (version ${version}), so it was not opened.`);
  try {
    const bytes = Uint8Array.from(atob(letters.replaceAll("-", "+").replaceAll("_", "/")), (letter) => letter.charCodeAt(0));
    const reader = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")).pipeThrough(new TextDecoderStream()).getReader();
    let json = "";
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      json += part.value;
      if (json.length > MAX_LINKED) throw tooLarge;
    }
    const work = JSON.parse(json);
    if (isWork(work)) return work;
  } catch (error) {
    if (error === tooLarge) throw error;
  }
  throw new Error("This link is damaged, so it was not opened. Perhaps only a part of it was copied.");
}

/**
 * Besides the work, the files as they came: from an example, a link or the disk. So edits can be told from those.
 * @typedef {Work & {originals: SourceFile[]}} Kept
 */

/** A tab has its own work, and a new tab starts from the last that any had. */
const STORES = /** @type {const} */ (["sessionStorage", "localStorage"]);

/**
 * @param {string} name
 * @param {Kept} kept
 * @returns {boolean} Whether the browser had room for it.
 */
function remember(name, kept) {
  const text = JSON.stringify({ version: WORK_VERSION, ...kept });
  const stored = STORES.filter((store) => {
    try {
      window[store].setItem(`pfj-machine:${name}`, text);
      return true;
    } catch {
      return false;
    }
  });
  return stored.length > 0;
}

/**
 * @param {string} name
 * @returns {Kept | undefined}
 */
function recall(name) {
  for (const store of STORES) {
    try {
      const kept = JSON.parse(window[store].getItem(`pfj-machine:${name}`) ?? "null");
      if (kept?.version === WORK_VERSION && Array.isArray(kept.originals) && isWork(kept)) return /** @type {Kept} */ (kept);
    } catch {
      // The browser may refuse storage, and then there is nothing to recall.
    }
  }
  return undefined;
}
