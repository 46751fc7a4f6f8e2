// Indenting as `pfj-machine fmt` does: two spaces beyond the line that has the open bracket.
import { indentOnInput, indentService, indentUnit } from "@codemirror/language";
import { EditorState } from "@codemirror/state";

/** An open bracket is looked for in so many lines. */
const REACH = 2000;

/**
 * The line with the innermost bracket that is open at `offset`.
 * @param {import("@codemirror/state").Text} doc
 * @param {number} offset
 */
function openingLine(doc, offset) {
  const last = doc.lineAt(offset).number;
  let closed = 0;
  for (let number = last; number > Math.max(0, last - REACH); number--) {
    const line = doc.line(number);
    const code = line.text.slice(0, offset - line.from).replace(/\/\*.*?\*\/|\/\/.*/g, "");
    for (const bracket of code.match(/[(){}]/g)?.reverse() ?? []) {
      closed += ")}".includes(bracket) ? 1 : -1;
      if (closed < 0) return line;
    }
  }
  return undefined;
}

export const indentation = [
  indentUnit.of("  "),
  indentOnInput(),
  indentService.of((context, offset) => {
    const opening = openingLine(context.state.doc, offset);
    const closes = /^\s*[)}]/.test(context.textAfterPos(offset));
    return opening ? context.countColumn(opening.text, opening.text.search(/\S/)) + (closes ? 0 : context.unit) : 0;
  }),
  EditorState.languageData.of(() => [{ indentOnInput: /^\s*[)}]$/, commentTokens: { line: "//", block: { open: "/*", close: "*/" } } }]),
];
