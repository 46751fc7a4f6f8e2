// The person's programs, in the browser's storage. Each has a key of its own, so no tab ever writes the whole list, and
// is plain JSON, so a person can rescue it. One that the browser refuses stays here in memory, and is tried again.
import { readStored, storedKeys, uniqueToken, writeStored } from "./storage.js";
import { isList, isProgram, isText, isWork, sameProgram } from "./work.js";
/** @import { Saved, StorageTrouble } from "./types.js" */

export const STORAGE_VERSION = 2;
const PROGRAM_PREFIX = `pfj-machine/${STORAGE_VERSION}/program/`;
const BUNDLE_FORMAT = "pfj-machine work";

/**
 * @param {any} saved
 * @returns {saved is Saved}
 */
function isSaved(saved) {
  const { version, id, revision, name, time, origin, original, work } = saved ?? {};
  const texts = [id, revision, name, time, origin?.kind, origin?.label, origin?.key];
  return version === STORAGE_VERSION && texts.every(isText) && isProgram(original) && isWork(work);
}

export class Shelf {
  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
    /** @type {Map<string, Saved>} What the browser has refused, by id. */
    this.unstored = new Map();
    /** @type {StorageTrouble | undefined} */
    this.trouble = undefined;
    this.retry();
    addEventListener("storage", ({ key }) => (key === null || key.startsWith(PROGRAM_PREFIX)) && onChange());
  }

  /**
   * @param {string} id
   * @returns {Saved | undefined}
   */
  get(id) {
    const saved = this.unstored.get(id) ?? readStored("localStorage", PROGRAM_PREFIX + id);
    return isSaved(saved) ? saved : undefined;
  }

  /** The newest first, with those that are deleted. */
  all() {
    const stored = storedKeys("localStorage", PROGRAM_PREFIX).map((key) => key.slice(PROGRAM_PREFIX.length));
    const programs = [...new Set([...stored, ...this.unstored.keys()])].flatMap((id) => this.get(id) ?? []);
    return programs.sort((a, b) => b.time.localeCompare(a.time));
  }

  live() {
    return this.all().filter((saved) => !saved.deleted);
  }

  /** @param {Saved} saved */
  put(saved) {
    this.unstored.set(saved.id, structuredClone(saved));
    this.retry();
    this.onChange();
  }

  /**
   * Puts a program in the list under a name that no other has, unless the list already has just that program.
   * @param {Omit<Saved, "version" | "revision" | "id"> & {id?: string}} fresh
   * @returns {Saved}
   */
  add(fresh) {
    const rivals = this.all().filter((saved) => !saved.deleted || fresh.deleted);
    const twin = rivals.find((saved) => sameProgram(saved.work.program, fresh.work.program));
    if (twin) return twin;
    const stem = fresh.name.replace(/ \(\d+\)$/, "");
    const names = new Set(rivals.map(({ name }) => name));
    let { name } = fresh;
    for (let number = 2; names.has(name); number++) name = `${stem} (${number})`;
    const id = fresh.id && !this.get(fresh.id) ? fresh.id : uniqueToken();
    const saved = { ...fresh, version: STORAGE_VERSION, id, revision: uniqueToken(), name };
    this.put(saved);
    return saved;
  }

  /**
   * Changes what is said of a program. Its text is read afresh, since another tab may have gone on with it.
   * @param {string} id
   * @param {Partial<Pick<Saved, "name" | "deleted">>} change
   */
  amend(id, change) {
    const saved = this.get(id);
    if (saved) this.put({ ...saved, ...change });
  }

  /** Removes the deleted programs for good. */
  purge() {
    for (const { id } of this.all().filter((saved) => saved.deleted)) {
      this.unstored.delete(id);
      writeStored("localStorage", PROGRAM_PREFIX + id, undefined);
    }
    this.retry();
    this.onChange();
  }

  retry() {
    // Removing a key fails only if storage is blocked, which is worth saying before anything is typed.
    this.trouble = writeStored("localStorage", `${PROGRAM_PREFIX}none`, undefined);
    for (const [id, saved] of this.unstored) {
      const trouble = writeStored("localStorage", PROGRAM_PREFIX + id, saved);
      if (trouble) this.trouble = trouble;
      else this.unstored.delete(id);
    }
  }

  /** All the work, as the text of one file. */
  toBundle() {
    return `${JSON.stringify({ format: BUNDLE_FORMAT, version: STORAGE_VERSION, programs: this.all() }, null, 2)}\n`;
  }

  /** @param {string} text */
  static isBundle(text) {
    return /^\s*\{/.test(text) && text.slice(0, 200).includes(`"${BUNDLE_FORMAT}"`);
  }

  /**
   * Adds the programs of a bundle to those that are here. It replaces none.
   * @param {string} text
   * @returns {{added: number, known: number, damaged: number}}
   */
  fromBundle(text) {
    let bundle;
    try {
      bundle = JSON.parse(text);
    } catch {
      throw new Error("This file is damaged, or is not one that “Download all” made. Nothing was changed.");
    }
    if (bundle?.version > STORAGE_VERSION) throw new Error(`This file is from a newer playground (version ${bundle.version}). Nothing was changed.`);
    if (bundle?.format !== BUNDLE_FORMAT || !isList(bundle.programs, 0, Infinity, () => true)) {
      throw new Error("This file is not one that “Download all” made. Nothing was changed.");
    }
    const before = this.all().length;
    const sound = /** @type {unknown[]} */ (bundle.programs).filter(isSaved);
    sound.forEach((saved) => this.add(saved));
    const added = this.all().length - before;
    return { added, known: sound.length - added, damaged: bundle.programs.length - sound.length };
  }
}
