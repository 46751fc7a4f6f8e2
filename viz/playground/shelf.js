// The person's programs and their histories, in the browser's storage.
//
// A program is known by its id alone. Two never become one because their texts are equal. `revise` is the one door through
// which a stored text changes, and it first puts the old text in the program's history, as `versions.js` rules.
//
// Each program and each version has a key of its own, so no tab ever writes a whole list, and is plain JSON, so a person
// can rescue it.
import { PatientStore, readStored, storedKeys, storedText, uniqueToken, writeStored } from "./storage.js";
import { mustKeep, takeLeastMissed } from "./versions.js";
import { isProgram, isText, isWork, sameEffort } from "./work.js";
/** @import { ProgramText, Saved, Version, Work } from "./types.js" */

/** Version 3 of the storage adds keys. A program has the form and the key that version 2 gave it, so it is never copied. */
export const STORAGE_VERSION = 3;
export const PROGRAM_VERSION = 2;
const PROGRAM_PREFIX = `pfj-machine/${PROGRAM_VERSION}/program/`;
const HISTORY_PREFIX = `pfj-machine/${STORAGE_VERSION}/history/`;
const REMOVED_PREFIX = `pfj-machine/${STORAGE_VERSION}/removed/`;

/** Thinning frees at least this share of the histories, so that it is not needed again at the next key. */
const THINNED_SHARE = 0.1;

/**
 * @param {any} saved
 * @returns {saved is Saved}
 */
export function isSaved(saved) {
  const { version, id, revision, name, time, origin, original, work } = saved ?? {};
  const texts = [id, revision, name, time, origin?.kind, origin?.label, origin?.key];
  return version === PROGRAM_VERSION && texts.every(isText) && isProgram(original) && isWork(work);
}

/**
 * @param {any} kept
 * @returns {kept is Version}
 */
export function isVersion(kept) {
  return kept?.version === STORAGE_VERSION && [kept.revision, kept.reason, kept.time].every(isText) && Date.parse(kept.time) > 0 && isWork(kept.work);
}

/** @param {string} id */
const historyOf = (id) => `${HISTORY_PREFIX}${encodeURIComponent(id)}/`;
/** @param {string} key A version's key ends with its time, so that a history can be ordered without reading it. */
const timeIn = (key) => Number(key.slice(key.lastIndexOf("/") + 1));
const now = () => new Date().toISOString();

export class Shelf {
  /** @param {(byAnotherTab: boolean) => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
    /** How many versions this tab has removed to make room, and not yet been heard to say so. */
    this.thinned = 0;
    this.store = new PatientStore({
      makeRoom: (letters) => this.thin(letters),
      rescue: (theirs) => isSaved(theirs) && this.keep(theirs, "another tab's text was stored"),
    });
    addEventListener("storage", ({ key }) => (key === null || key.startsWith(PROGRAM_PREFIX)) && onChange(true));
  }

  /**
   * @param {string} id
   * @returns {Saved | undefined}
   */
  get(id) {
    const saved = this.store.read(PROGRAM_PREFIX + id);
    return isSaved(saved) ? saved : undefined;
  }

  /** @param {string} id Whether the browser has taken the program as it now is. */
  isStored(id) {
    return !this.store.waiting.has(PROGRAM_PREFIX + id);
  }

  /** @param {string} id Whether the person has removed it for good. A tab's bookmark may still have its text. */
  wasRemoved(id) {
    return readStored("localStorage", REMOVED_PREFIX + id) !== undefined;
  }

  /** The newest first, with those that are deleted. */
  all() {
    const programs = this.store.keys(PROGRAM_PREFIX).flatMap((key) => this.get(key.slice(PROGRAM_PREFIX.length)) ?? []);
    return programs.sort((a, b) => b.time.localeCompare(a.time));
  }

  live() {
    return this.all().filter((saved) => !saved.deleted);
  }

  /**
   * A program's earlier versions, the newest first.
   * @param {string} id
   * @returns {Version[]}
   */
  history(id) {
    return this.store.keys(historyOf(id)).sort((a, b) => timeIn(b) - timeIn(a)).map((key) => this.store.read(key)).filter(isVersion);
  }

  /**
   * Adds a program, under a name that no other has. It never takes the place of one.
   * @param {Pick<Saved, "name" | "origin" | "original" | "work"> & Partial<Saved>} fresh
   * @returns {Saved}
   */
  add(fresh) {
    const names = new Set(fresh.deleted ? [] : this.live().map(({ name }) => name));
    const stem = fresh.name.replace(/ \(\d+\)$/, "");
    let { name } = fresh;
    for (let number = 2; names.has(name); number++) name = `${stem} (${number})`;
    const id = fresh.id && !this.store.read(PROGRAM_PREFIX + fresh.id) ? fresh.id : uniqueToken();
    this.store.remove(REMOVED_PREFIX + id);
    return this.#put({ revision: uniqueToken(), time: now(), ...fresh, version: PROGRAM_VERSION, id, name });
  }

  /**
   * Gives a stored program other work. Its revision changes only with its text or the person's own steps.
   * @param {Saved} stored As it has just been read.
   * @param {{work: Work, original: ProgramText}} next
   * @param {string} reason
   */
  revise(stored, next, reason) {
    if (mustKeep(stored, next.work, reason, this.lastKept(stored.id))) this.keep(stored, reason);
    return this.#put({ ...stored, ...next, ...(!sameEffort(stored.work, next.work) && { revision: uniqueToken(), time: now() }) });
  }

  /**
   * Changes what is said of a program. Its text is read afresh, since another tab may have gone on with it.
   * @param {string} id
   * @param {Partial<Pick<Saved, "name" | "deleted" | "home">>} change
   */
  amend(id, change) {
    const saved = this.get(id);
    if (saved) this.#put({ ...saved, ...change });
  }

  /** @param {Saved} saved */
  #put(saved) {
    this.store.queue(PROGRAM_PREFIX + saved.id, saved);
    this.settle();
    return saved;
  }

  settle() {
    this.store.retry();
    this.onChange(false);
  }

  /** @param {string} id */
  lastKept(id) {
    return this.store.keys(historyOf(id)).reduce((latest, key) => Math.max(latest, timeIn(key)), 0);
  }

  /**
   * @param {Saved} saved
   * @param {string} reason
   */
  keep({ id, revision, work }, reason) {
    // The order holds even within one tick of the clock.
    const time = new Date(Math.max(Date.now(), this.lastKept(id) + 1)).toISOString();
    this.addVersion(id, { version: STORAGE_VERSION, revision, time, reason, work });
  }

  /**
   * It is stored at the next `settle`.
   * @param {string} id
   * @param {Version} kept
   */
  addVersion(id, kept) {
    this.store.queue(`${historyOf(id)}${encodeURIComponent(kept.revision)}/${Date.parse(kept.time)}`, kept);
  }

  /** @param {string[]} ids Programs to remove for good, with their histories. */
  remove(ids) {
    for (const id of ids) {
      [PROGRAM_PREFIX + id, ...this.store.keys(historyOf(id))].forEach((key) => this.store.remove(key));
      writeStored("localStorage", REMOVED_PREFIX + id, { version: STORAGE_VERSION });
    }
    this.settle();
  }

  /**
   * Removes old versions to make room for so many letters. It removes none if even all of them might not be enough.
   * @param {number} letters
   */
  thin(letters) {
    /** @type {Map<string, {key: string, time: number, size: number}[]>} */
    const histories = new Map();
    let total = 0;
    for (const key of storedKeys("localStorage", HISTORY_PREFIX).sort((a, b) => timeIn(a) - timeIn(b))) {
      const [id] = key.slice(HISTORY_PREFIX.length).split("/");
      const size = key.length + (storedText(key)?.length ?? 0);
      if (!histories.has(id)) histories.set(id, []);
      histories.get(id)?.push({ key, time: timeIn(key), size });
      total += size;
    }
    if (total === 0 || total < letters) return false;
    for (let wanted = Math.max(letters, total * THINNED_SHARE); wanted > 0; this.thinned++) {
      const version = takeLeastMissed([...histories.values()]);
      if (!version) break;
      this.store.remove(version.key);
      wanted -= version.size;
    }
    return true;
  }
}
