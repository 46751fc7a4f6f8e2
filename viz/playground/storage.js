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
