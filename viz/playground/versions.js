// The rules of a program's history: when a text goes into it, and which versions go first when storage runs short.
import { changedStretch } from "./difference.js";
import { keepsTyping, leadsTo, sameProgram, textsOf } from "./work.js";
/** @import { ProgramText, Saved, Work } from "./types.js" */

/** Why a text gave way to another. Any other reason is that of a command. A reason ends the sentence "Kept before …". */
export const TYPING = "more typing";
const TYPING_OVER = "some text was replaced or cut";

/** In milliseconds. Typing keeps a text that has stood this long, and one text in each longer stretch without a pause. */
const A_WHILE = 5_000;
const LONGEST_GAP = 60_000;

/**
 * Typing that does more than add letters, or take one back, is treated like a command.
 * @param {ProgramText} before
 * @param {ProgramText} after
 */
export function reasonForTyping(before, after) {
  const texts = textsOf(after);
  const losesText = [...textsOf(before)].some(([part, old]) => {
    const { removed, inserted } = changedStretch(old, texts.get(part) ?? "");
    return removed.trim().length > (inserted === "" ? 1 : 0);
  });
  return losesText ? TYPING_OVER : TYPING;
}

/**
 * Whether what is stored must go into the history before `next` takes its place.
 * @param {Saved} stored
 * @param {Work} next
 * @param {string} reason
 * @param {number} lastKept The time of the latest version.
 */
export function mustKeep({ work, original, time }, next, reason, lastKept) {
  const isEdit = !sameProgram(work.program, next.program);
  if (work.ownTyping && (isEdit || !keepsTyping(work, next))) return true;
  if (work.ownSteps) return isEdit || !next.ownSteps || !leadsTo(work.ownSteps, next.ownSteps);
  // The original is always in the history.
  if (!isEdit || sameProgram(work.program, original)) return false;
  /** @param {number} then The clock may have been put back since. */
  const since = (then) => Math.abs(Date.now() - then);
  return reason !== TYPING || !(since(Date.parse(time)) < A_WHILE && since(lastKept) < LONGEST_GAP);
}

/**
 * Removes from `histories` the version that will be missed least, and gives it. That is the one whose neighbours are
 * closest together for its age, so recent versions stay dense and old ones grow sparse. The latest of each program go last.
 * @template {{time: number}} T
 * @param {T[][]} histories One for each program, the oldest version first.
 * @returns {T | undefined}
 */
export function takeLeastMissed(histories) {
  const now = Date.now();
  let least;
  for (const history of histories) {
    for (const [index, { time }] of history.entries()) {
      const gap = (history[index + 1]?.time ?? Number.MAX_SAFE_INTEGER) - (history[index - 1]?.time ?? time);
      const loss = gap / (Math.abs(now - time) + LONGEST_GAP);
      if (!least || loss < least.loss) least = { loss, history, index };
    }
  }
  return least?.history.splice(least.index, 1)[0];
}
