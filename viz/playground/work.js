// A person's work: a program, where its runs stand, and what is being looked at. Links and storage both hold this.
/** @import { SourceFile } from "../protocol.js" */
/** @import { ProgramText, Work } from "./types.js" */

/** @type {(value: unknown) => boolean} */
export const isText = (value) => typeof value === "string";
/** @type {(value: any) => boolean} */
const isCount = (value) => Number.isSafeInteger(value) && value >= 0;
/** @type {(list: unknown, least: number, most: number, test: (item: any) => boolean) => boolean} */
export const isList = (list, least, most, test) => Array.isArray(list) && list.length >= least && list.length <= most && list.every(test);

/**
 * @param {any} program
 * @returns {program is ProgramText}
 */
export function isProgram(program) {
  const { files, expression, variables, main, book = "" } = program ?? {};
  return isList(files, 1, 1000, (file) => isText(file?.name) && isText(file.text)) && [expression, variables, book].every(isText) && isCount(main);
}

/**
 * @param {any} work
 * @returns {work is Work}
 */
export function isWork(work) {
  /** @param {any} choice */
  const isChoice = (choice) => isCount(choice?.at) && (isCount(choice.redex) || isText(choice.strategy));
  /** @param {any} run */
  const isRun = (run) => isText(run?.strategy) && isCount(run.seed) && isCount(run.step) && isList(run.choices, 0, 100_000, isChoice);
  return isProgram(work?.program) && isList(work.marks, 0, 10_000, isText) && isList(work.runs, 1, 2, isRun);
}

/**
 * @param {SourceFile[]} files
 * @param {string} [variables]
 * @returns {Work}
 */
export function freshWork(files, variables = "") {
  return { program: { files, expression: "", variables, main: 0 }, runs: [{ strategy: "lazy", seed: 0, choices: [], step: 0 }], marks: [] };
}

/**
 * A copy with the line endings that an editor would give it, so that merely showing a program does not edit it.
 * @param {ProgramText} program
 * @returns {ProgramText}
 */
export function withNewlines(program) {
  /** @param {string} text */
  const plain = (text) => text.replace(/\r\n?/g, "\n");
  return { ...program, files: program.files.map(({ name, text }) => ({ name, text: plain(text) })), expression: plain(program.expression) };
}

/**
 * All that can be typed of a program.
 * @param {ProgramText} program
 */
function typedParts({ files, expression, variables }) {
  return [...files.flatMap(({ name, text }) => [name, text]), expression, variables];
}

/**
 * @param {ProgramText} first
 * @param {ProgramText} second
 */
export function sameProgram(first, second) {
  const [ours, theirs] = [first, second].map(typedParts);
  return ours.length === theirs.length && ours.every((part, index) => part === theirs[index]);
}

/**
 * A short name for a program's text, from two polynomial hashes. A browser offers better ones only to secure pages.
 * @param {ProgramText} program
 */
export function digest(program) {
  const text = JSON.stringify(typedParts(program));
  return [0x01000193, 0x5bd1e995]
    .map((factor) => {
      let hash = text.length;
      for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), factor) ^ (hash >>> 15);
      return (hash >>> 0).toString(36);
    })
    .join("");
}
