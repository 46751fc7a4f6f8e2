// The file of "Download all": every program with its history. Version 2 had no histories.
import { STORAGE_VERSION, isSaved, isVersion } from "./shelf.js";
/** @import { Shelf } from "./shelf.js" */
/** @import { Saved } from "./types.js" */

const BUNDLE_FORMAT = "pfj-machine work";

/** @param {Shelf} shelf */
export function toBundle(shelf) {
  const programs = shelf.all().map((saved) => ({ ...saved, history: shelf.history(saved.id) }));
  return `${JSON.stringify({ format: BUNDLE_FORMAT, version: STORAGE_VERSION, programs }, null, 2)}\n`;
}

/** @param {string} text Its start is enough. */
export function isBundle(text) {
  return /^\s*\{/.test(text) && text.slice(0, 200).includes(`"${BUNDLE_FORMAT}"`);
}

/** @type {(text: string) => any[]} */
function programsIn(text) {
  let bundle;
  try {
    bundle = JSON.parse(text);
  } catch {
    throw new Error("This file is damaged, or is not one that “Download all” made. Nothing was changed.");
  }
  if (bundle?.version > STORAGE_VERSION) throw new Error(`This file is from a newer playground (version ${bundle.version}). Nothing was changed.`);
  if (bundle?.format !== BUNDLE_FORMAT || !Array.isArray(bundle.programs)) throw new Error("This file is not one that “Download all” made. Nothing was changed.");
  return bundle.programs;
}

/**
 * Where a program of a bundle belongs. If the shelf has gone another way with it, it is a copy, which has the same id each
 * time that the file is read.
 * @param {Shelf} shelf
 * @param {Saved} saved
 */
function idFor(shelf, { id, revision }) {
  const here = shelf.get(id);
  return !here || [here, ...shelf.history(id)].some((it) => it.revision === revision) ? id : `${id}-${revision}`;
}

/**
 * Adds the programs of a bundle to those that are here. It replaces none.
 * @param {Shelf} shelf
 * @param {string} text
 */
export function fromBundle(shelf, text) {
  const counts = { added: 0, deleted: 0, known: 0, damaged: 0 };
  /** @type {{id: string, history: unknown}[]} */
  const histories = [];
  for (const listed of programsIn(text)) {
    const { history, ...saved } = listed ?? {};
    if (!isSaved(saved)) {
      counts.damaged++;
      continue;
    }
    const wanted = idFor(shelf, saved);
    const here = shelf.get(wanted);
    const { id } = here ?? shelf.add({ ...saved, id: wanted });
    const comesBack = here?.deleted && !saved.deleted;
    if (comesBack) shelf.amend(id, { deleted: undefined });
    counts[here && !comesBack ? "known" : saved.deleted ? "deleted" : "added"]++;
    histories.push({ id, history });
  }
  // The programs have had the first claim on the room.
  for (const { id, history } of histories) [history].flat().filter(isVersion).forEach((kept) => shelf.addVersion(id, kept));
  shelf.settle();
  return counts;
}
