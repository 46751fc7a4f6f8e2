// Bringing over what version 1 stored: one work for each address, and one more called "earlier", in both kinds of storage.
// Its keys are left as they are, since an older copy of the page on the same host may still use them.
import { PROGRAM_VERSION } from "./shelf.js";
import { readStored, storedKeys, writeStored } from "./storage.js";
import { digest, isProgram, isWork, sameProgram, withNewlines } from "./work.js";
/** @import { HelloReply } from "../protocol.ts" */
/** @import { Shelf } from "./shelf.js" */
/** @import { Store } from "./storage.js" */
/** @import { Opened, Origin } from "./types.js" */

const OLD_PREFIX = "pfj-machine:";
/** The ids of what has been brought over, so that a program that is then deleted stays so. */
const MIGRATED_KEY = `pfj-machine/${PROGRAM_VERSION}/migrated`;

/**
 * @param {Store} store
 * @param {string} key
 * @param {HelloReply["examples"]} examples
 * @returns {Opened | undefined}
 */
function readVersion1(store, key, examples) {
  const kept = readStored(store, key);
  const files = kept?.originals;
  if (kept?.version !== 1 || !isWork(kept)) return undefined;
  const work = { program: withNewlines(kept.program), runs: kept.runs, marks: kept.marks };
  // Version 1 remembered only how the files began.
  const began = { ...kept.program, files, expression: "", variables: "" };
  const original = withNewlines(isProgram(began) ? began : kept.program);
  const example = examples.find(({ text }) => original.files.length === 1 && text === original.files[0].text);
  /** @type {Origin} */
  const origin = example ? { kind: "example", label: example.name, key: `example:${example.name}` } : { kind: "earlier", label: "", key: `link:${digest(original)}` };
  return { work, original, origin };
}

/**
 * Puts on the shelf all that is not just an example.
 * @param {Shelf} shelf
 * @param {HelloReply["examples"]} examples
 * @returns {Opened | undefined} What version 1 would have resumed at this address.
 */
export function migrate(shelf, examples) {
  /** @type {string[]} */
  const migrated = [readStored("localStorage", MIGRATED_KEY)?.ids ?? []].flat();
  const count = migrated.length;
  let resumed;
  for (const store of /** @type {const} */ (["sessionStorage", "localStorage"])) {
    for (const key of storedKeys(store, OLD_PREFIX)) {
      const old = readVersion1(store, key, examples);
      if (!old) continue;
      const id = `v1-${digest(old.work.program)}`;
      const name = key === `${OLD_PREFIX}earlier` ? "My earlier edits" : old.work.program.files[0].name;
      const isOwn = old.origin.kind !== "example" || !sameProgram(old.work.program, old.original);
      const saved = shelf.get(id) ?? (isOwn && !migrated.includes(id) ? shelf.add({ ...old, id, name }) : undefined);
      if (saved && shelf.isStored(saved.id) && !migrated.includes(id)) migrated.push(id);
      if (key === OLD_PREFIX + location.pathname && !saved?.deleted) resumed ??= isOwn ? saved : old;
    }
  }
  if (migrated.length > count) writeStored("localStorage", MIGRATED_KEY, { version: PROGRAM_VERSION, ids: migrated });
  return resumed;
}
