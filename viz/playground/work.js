// A person's work: a program, where its runs stand, and what is being looked at. Links and storage both hold this.
/** @import { Blank, Position, SourceFile } from "../protocol.ts" */
/** @import { ProgramText, Work } from "./types.js" */

/** Of the form in which a typing exercise is stored. */
export const TYPING_VERSION = 1;

/** What a program has in the place of a book's name if its assignments are in place. */
export const IN_PLACE = "in-place";

/** @type {(book: string | undefined) => "pfj" | "in-place" | "book"} */
export const kindOfRules = (book) => (book === IN_PLACE ? IN_PLACE : book ? "book" : "pfj");

/** @type {(value: unknown) => boolean} */
export const isText = (value) => typeof value === "string";
/** @type {(value: any) => boolean} */
const isCount = (value) => Number.isSafeInteger(value) && value >= 0;
/** @type {(list: unknown, least: number, most: number, test: (item: any) => boolean) => boolean} */
const isList = (list, least, most, test) => Array.isArray(list) && list.length >= least && list.length <= most && list.every(test);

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
  const isChoice = (choice) => isCount(choice?.at) && (isCount(choice.redex) || isText(choice.strategy) || (isCount(choice.force) && isCount(choice.steps)));
  /** @param {any} run */
  const isShown = ({ machine, expression = "", assign = "" }) => isText(expression) && isText(assign) && (machine === undefined || (isCount(machine?.moves) && typeof machine.keepsGarbage === "boolean"));
  /** @param {any} run */
  const isRun = (run) => isText(run?.strategy) && isCount(run.seed) && isCount(run.step) && isList(run.choices, 0, 100_000, isChoice) && isShown(run);
  /** @param {any} place */
  const hasRuns = (place) => isList(place?.runs, 1, 2, isRun) && (place.ownSteps === undefined || isRun(place.ownSteps));
  /** @param {any} detour */
  const isDetour = (detour) => detour === undefined || (hasRuns(detour) && isText(detour.call) && isText(detour.expression));
  /** @param {any} blank */
  const isBlank = (blank) => isCount(blank?.part) && ["rule", "class"].includes(blank.wants);
  /** @param {any} place */
  const hasTyping = ({ ownTyping }) => ownTyping === undefined || (ownTyping?.version === TYPING_VERSION && isList(ownTyping.filled, 1, 10_000, isBlank));
  return isProgram(work?.program) && hasTyping(work) && hasTyping(work.detour ?? {}) && isList(work.marks, 0, 10_000, isText) && hasRuns(work) && isDetour(work.detour);
}

/** @returns {Position} */
export function freshRun() {
  return { strategy: "lazy", seed: 0, choices: [], step: 0 };
}

/**
 * @param {readonly SourceFile[]} files
 * @param {string} [variables]
 * @returns {Work}
 */
export function freshWork(files, variables = "") {
  return { program: { files, expression: "", variables, main: 0 }, runs: [freshRun()], marks: [] };
}

/** @param {string} text */
export const withLineFeeds = (text) => text.replace(/\r\n?/g, "\n");

/**
 * A copy with the line endings that an editor would give it, so that merely showing a program does not edit it.
 * @param {ProgramText} program
 * @returns {ProgramText}
 */
export function withNewlines(program) {
  return { ...program, files: program.files.map(({ name, text }) => ({ name, text: withLineFeeds(text) })), expression: withLineFeeds(program.expression) };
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

export const EXPRESSION = "expression";
export const VARIABLES = "variables";

/**
 * A key for each file, which stays while others come and go. Files that were opened together may have one name.
 * @param {ProgramText} program
 */
export function fileParts({ files }) {
  /** @type {Map<string, number>} */
  const seen = new Map();
  return files.map(({ name }) => `file ${seen.set(name, (seen.get(name) ?? 0) + 1).get(name)} ${name}`);
}

/**
 * Each text of a program, by the key of its *part*: a file, the expression or the variables.
 * @param {ProgramText} program
 * @returns {Map<string, string>}
 */
export function textsOf(program) {
  const texts = new Map(fileParts(program).map((part, index) => [part, program.files[index].text]));
  return texts.set(EXPRESSION, program.expression).set(VARIABLES, program.variables);
}

/**
 * Whether the run that stands at `later` has passed through `earlier`.
 * @param {Position} earlier
 * @param {Position} later
 */
export function leadsTo(earlier, later) {
  /** @param {Position} position */
  const way = ({ strategy, seed, choices, assign }) => JSON.stringify([strategy, seed, assign, choices.filter(({ at }) => at < earlier.step)]);
  return earlier.step <= later.step && way(earlier) === way(later);
}

/** @type {(first: Blank, second: Blank | undefined) => boolean} */
export const sameBlank = (first, second) => first.part === second?.part && first.wants === second.wants;

/**
 * Whether `later` has all of the derivation that the person built in `earlier`.
 * @param {Work} earlier
 * @param {Work} later
 */
export function keepsTyping(earlier, later) {
  return (earlier.ownTyping?.filled ?? []).every((blank, index) => sameBlank(blank, later.ownTyping?.filled[index]));
}

/**
 * Whether the person has put the same into both: the same text, the same steps by hand, and the same derivation.
 * @param {Work} first
 * @param {Work} second
 */
export function sameEffort(first, second) {
  const sameTyping = keepsTyping(first, second) && keepsTyping(second, first);
  return sameProgram(first.program, second.program) && sameTyping && JSON.stringify(first.ownSteps) === JSON.stringify(second.ownSteps);
}

/**
 * Whether the person has put anything into it.
 * @param {Work} work
 * @param {ProgramText} original
 */
export function isOwn(work, original) {
  return work.ownSteps !== undefined || work.ownTyping !== undefined || !sameProgram(work.program, original);
}

/**
 * A short name for a text, from two polynomial hashes. A browser offers better ones only to secure pages.
 * @param {string} text
 */
export function hash(text) {
  return [0x01000193, 0x5bd1e995]
    .map((factor) => {
      let sum = text.length;
      for (let at = 0; at < text.length; at++) sum = Math.imul(sum ^ text.charCodeAt(at), factor) ^ (sum >>> 15);
      return (sum >>> 0).toString(36);
    })
    .join("");
}

/** @param {ProgramText} program */
export function digest(program) {
  return hash(JSON.stringify(typedParts(program)));
}
