// How two texts differ: as one stretch of letters, or line by line.

/** The table for comparing lines has at most so many cells. Beyond that, all the lines that may differ are said to. */
const MAX_CELLS = 4_000_000;

/**
 * How many items two sequences have in common at the start, and how many more at the end.
 * @template T
 * @param {ArrayLike<T>} old
 * @param {ArrayLike<T>} next
 */
function commonEnds(old, next) {
  const shorter = Math.min(old.length, next.length);
  let [start, end] = [old === next ? shorter : 0, 0];
  while (start < shorter && old[start] === next[start]) start++;
  while (start + end < shorter && old[old.length - 1 - end] === next[next.length - 1 - end]) end++;
  return { start, end };
}

/**
 * The shortest stretch whose replacement makes the one text of the other.
 * @param {string} old
 * @param {string} next
 */
export function changedStretch(old, next) {
  const { start, end } = commonEnds(old, next);
  return { from: start, removed: old.slice(start, old.length - end), inserted: next.slice(start, next.length - end) };
}

/** @typedef {{side: "both" | "old" | "next", text: string}} ComparedLine */

/**
 * The lines of both texts in order, with a longest common subsequence given once.
 * @param {string} oldText
 * @param {string} nextText
 * @returns {ComparedLine[]}
 */
export function compareLines(oldText, nextText) {
  const [oldLines, nextLines] = [oldText, nextText].map((text) => (text === "" ? [] : text.split("\n")));
  const { start, end } = commonEnds(oldLines, nextLines);
  const [old, next] = [oldLines, nextLines].map((lines) => lines.slice(start, lines.length - end));
  const width = next.length + 1;
  // The cell (i, j) has the length of a longest common subsequence of `old` from i and `next` from j.
  const common = new Uint32Array(old.length * width <= MAX_CELLS ? (old.length + 1) * width : 0);
  /** @type {(i: number, j: number) => number} */
  const cell = (i, j) => common[i * width + j] ?? 0;
  for (let i = common.length > 0 ? old.length - 1 : -1; i >= 0; i--) {
    for (let j = next.length - 1; j >= 0; j--) common[i * width + j] = old[i] === next[j] ? cell(i + 1, j + 1) + 1 : Math.max(cell(i + 1, j), cell(i, j + 1));
  }
  /** @type {(text: string) => ComparedLine} */
  const inBoth = (text) => ({ side: "both", text });
  const lines = oldLines.slice(0, start).map(inBoth);
  for (let i = 0, j = 0; i < old.length || j < next.length; ) {
    if (old[i] === next[j]) {
      lines.push(inBoth(old[i++]));
      j++;
    } else if (j === next.length || (i < old.length && cell(i + 1, j) >= cell(i, j + 1))) lines.push({ side: "old", text: old[i++] });
    else lines.push({ side: "next", text: next[j++] });
  }
  return lines.concat(oldLines.slice(oldLines.length - end).map(inBoth));
}
