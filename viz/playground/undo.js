// Undo and redo, for all the texts of a program. An editor's own history knows one text, and a rename changes several.
//
// Each text still has its own typing undone, whatever was typed elsewhere since. A command is one step, over all that it
// touched. If one of those texts has been changed since, that later step is undone first, so no text ever gets a mixture.
import { TYPING, reasonForTyping } from "./versions.js";
import { EXPRESSION, VARIABLES, fileParts, textsOf } from "./work.js";
/** @import { ProgramText } from "./types.js" */

/** Typing with no pause of this many milliseconds is one step. */
const PAUSE = 700;
/** Older steps are forgotten once the steps hold so many letters. The program's history still has the texts. */
const MAX_LETTERS = 30_000_000;
/** Stands for the list of files, among the parts that a step changes. */
const FILE_LIST = "files";
/** Stands for the rules and the choice of a main expression, which a restored version brings with its texts. */
const CHOICES = "choices";

/**
 * @typedef {object} Change
 * @property {ProgramText} before
 * @property {ProgramText} after
 * @property {Set<string>} parts Those that differ, as `textsOf` names them.
 * @property {boolean} isCommand
 * @property {number} time
 * @property {number} letters
 */

/**
 * `program`, with some parts as they are in `source`.
 * @param {ProgramText} program
 * @param {Set<string>} parts
 * @param {ProgramText} source
 * @returns {ProgramText}
 */
function withParts(program, parts, source) {
  const [ours, theirs] = [program, source].map(fileParts);
  const files = program.files.filter((_, index) => !parts.has(ours[index]));
  source.files.forEach((file, index) => parts.has(theirs[index]) && files.splice(index, 0, file));
  const { book, main } = parts.has(CHOICES) ? source : program;
  return { book, main, files, expression: (parts.has(EXPRESSION) ? source : program).expression, variables: (parts.has(VARIABLES) ? source : program).variables };
}

/**
 * Takes from `changes` the one that is next for someone who is in `part`.
 * @param {Change[]} changes
 * @param {string} part
 */
function takeNext(changes, part) {
  let index = changes.at(-1)?.isCommand ? changes.length - 1 : changes.findLastIndex(({ parts }) => parts.has(part));
  /** @param {Change} other */
  const overlaps = (other) => [...other.parts].some((it) => changes[index].parts.has(it));
  if (index < 0) return undefined;
  while (changes.findLastIndex(overlaps) > index) index = changes.findLastIndex(overlaps);
  return changes.splice(index, 1)[0];
}

export class UndoStack {
  constructor() {
    /** @type {Change[]} */
    this.done = [];
    /** @type {Change[]} */
    this.undone = [];
  }

  /**
   * @param {ProgramText} before
   * @param {ProgramText} after
   * @param {string} reason
   */
  note(before, after, reason) {
    const [old, next] = [before, after].map(textsOf);
    const changed = [...new Set([...old.keys(), ...next.keys()])].filter((part) => old.get(part) !== next.get(part));
    if (changed.length === 0) return;
    const parts = new Set(changed.every((part) => old.has(part) && next.has(part)) ? changed : [...changed, FILE_LIST]);
    if (before.book !== after.book || before.main !== after.main) parts.add(CHOICES);
    const [last, time, isCommand] = [this.done.at(-1), Date.now(), reason !== TYPING];
    const goesOn = last && !last.isCommand && !isCommand && this.undone.length === 0 && last.parts.has(changed[0]) && time - last.time < PAUSE;
    this.undone = [];
    if (goesOn && reasonForTyping(before, after) === TYPING) return void Object.assign(last, { after, time });
    this.done.push({ before, after, parts, isCommand, time, letters: changed.reduce((sum, part) => sum + (old.get(part)?.length ?? 0), 0) });
    while (this.done.reduce((sum, { letters }) => sum + letters, 0) > MAX_LETTERS) this.done.shift();
  }

  /**
   * The program after one step back or forward, if there is one.
   * @param {"undo" | "redo"} direction
   * @param {ProgramText} program
   * @param {string} part Where the person is.
   */
  travel(direction, program, part) {
    const [from, to] = direction === "undo" ? [this.done, this.undone] : [this.undone, this.done];
    // Redo takes back the last undo, wherever that led.
    const change = direction === "undo" ? takeNext(from, part) : from.pop();
    if (!change) return undefined;
    to.push({ ...change, time: 0 });
    return withParts(program, change.parts, direction === "undo" ? change.before : change.after);
  }
}
