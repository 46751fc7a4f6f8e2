// The browser's storage, which may be blocked or full.
/** @import { StorageTrouble } from "./types.js" */

/** @typedef {"localStorage" | "sessionStorage"} Store */

/**
 * @param {Store} store
 * @param {string} key
 * @returns {any} `undefined` if there is nothing, or the browser refuses.
 */
export function readStored(store, key) {
  try {
    return JSON.parse(window[store].getItem(key) ?? "null") ?? undefined;
  } catch {
    return undefined;
  }
}

/**
 * @param {Store} store
 * @param {string} key
 * @param {object | undefined} value Without one, the key is removed.
 * @returns {StorageTrouble | undefined}
 */
export function writeStored(store, key, value) {
  try {
    if (value) window[store].setItem(key, JSON.stringify(value));
    else window[store].removeItem(key);
    return undefined;
  } catch (error) {
    return error instanceof DOMException && /quota/i.test(error.name) ? "full" : "blocked";
  }
}

/**
 * @param {Store} store
 * @param {string} prefix
 */
export function storedKeys(store, prefix) {
  try {
    return Object.keys(window[store]).filter((key) => key.startsWith(prefix));
  } catch {
    return [];
  }
}

export function uniqueToken() {
  return Array.from(crypto.getRandomValues(new Uint32Array(2)), (number) => number.toString(36)).join("");
}

/**
 * `localStorage` for what must not be dropped in silence. A write that the browser refuses waits here, where it can still be
 * read, and is tried again at each later write.
 */
export class PatientStore {
  /**
   * @param {object} owner
   * @param {(letters: number) => boolean} owner.makeRoom Frees that much if it can, and says whether it did.
   * @param {(value: any) => void} owner.rescue Gets what another tab has put under a key while a write to it was waiting.
   */
  constructor(owner) {
    this.owner = owner;
    /** @type {Map<string, {value: object, replaces: string | null}>} By key, each with the text that it expects to replace. */
    this.waiting = new Map();
    /** @type {StorageTrouble | undefined} */
    this.trouble = undefined;
    this.retry();
  }

  /** @type {(key: string) => any} */
  read(key) {
    return structuredClone(this.waiting.get(key)?.value) ?? readStored("localStorage", key);
  }

  /** @param {string} prefix */
  keys(prefix) {
    return [...new Set([...storedKeys("localStorage", prefix), ...[...this.waiting.keys()].filter((key) => key.startsWith(prefix))])];
  }

  /**
   * Queues a write, which `retry` carries out.
   * @param {string} key
   * @param {object} value
   */
  queue(key, value) {
    const { replaces } = this.waiting.get(key) ?? { replaces: storedText(key) };
    this.waiting.set(key, { value: structuredClone(value), replaces });
  }

  /** @param {string} key */
  remove(key) {
    this.waiting.delete(key);
    writeStored("localStorage", key, undefined);
  }

  retry() {
    const count = this.waiting.size;
    // Removing a key fails only if storage is blocked, which is worth saying before anything is typed.
    this.trouble = writeStored("localStorage", "pfj-machine/none", undefined);
    for (const [key, write] of this.waiting) {
      const present = storedText(key);
      if (present !== write.replaces) this.owner.rescue(readStored("localStorage", key));
      write.replaces = present;
      let trouble = writeStored("localStorage", key, write.value);
      const growth = () => JSON.stringify(write.value).length + (present === null ? key.length : -present.length);
      while (trouble === "full" && this.owner.makeRoom(growth())) trouble = writeStored("localStorage", key, write.value);
      if (trouble) this.trouble = trouble;
      else this.waiting.delete(key);
    }
    // A text that has shrunk may have left room for what was refused before it.
    if (this.trouble === "full" && this.waiting.size < count) this.retry();
  }
}

/** @param {string} key */
export function storedText(key) {
  try {
    return localStorage.getItem(key);
  } catch {
    return null;
  }
}
