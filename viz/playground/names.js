// How a program is told from its neighbours in a list.
/** @import { Origin, ProgramText } from "./types.js" */

export const BLANK_FILE = { name: "program.pfj", text: "" };
const LONGEST_NAME = 48;

/**
 * What it runs.
 * @param {ProgramText} program
 */
export function glimpse({ files, expression }) {
  return (expression.trim() || (files[files.length - 1].text.trim().split("\n").pop() ?? "")).slice(0, 120);
}

/**
 * A link has no name, and its file mostly has the usual one. So its first comment, which tends to set the task, comes first.
 * @param {Origin} origin
 * @param {ProgramText} original
 */
export function firstName({ kind, label }, original) {
  const [{ name, text }] = original.files;
  const comment = kind === "link" ? /\/[/*][/*\s]*(\S.*?)(\*\/|$)/m.exec(text)?.[1].trim().replace(/[.:]$/, "") : "";
  const file = name === BLANK_FILE.name && kind === "link" ? "" : name.split(/[/\\]/).pop();
  const letters = [...(kind === "example" ? label : kind === "new" ? "My program" : comment || file || glimpse(original) || "My program")];
  return letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME - 1).join("").trimEnd()}…` : letters.join("");
}

/** @param {Origin} origin */
export function provenance({ kind, label }) {
  const words = { example: `the example ${label}`, link: "a link", file: `the file ${label}`, disk: `${label} on disk`, earlier: "an earlier playground" };
  return kind === "new" ? "started here" : `from ${words[kind] ?? "elsewhere"}`;
}

/**
 * @param {string} time
 * @param {"short" | "medium"} timeStyle The longer has seconds.
 */
export function moment(time, timeStyle = "short") {
  return new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle });
}
