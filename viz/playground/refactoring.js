// The editor's commands that need the library: going to a declaration, finding uses, renaming and formatting.
import { count, counted, onClick } from "../common.js";
import { askName } from "./files.js";
/** @import { RangeEdit, TextRange } from "../protocol.ts" */
/** @import { ProgramView } from "./program.js" */
/** @import { TextEditor } from "./types.js" */

/**
 * @param {string} text
 * @param {RangeEdit[]} edits In order.
 */
function withEdits(text, edits) {
  const parts = edits.map(({ range: [, from], text: inserted }, index) => text.slice(edits[index - 1]?.range[2] ?? 0, from) + inserted);
  return parts.join("") + text.slice(edits.at(-1)?.range[2] ?? 0);
}

/**
 * Where an offset is after the edits. One that is inside an edit goes to its end.
 * @param {number} offset
 * @param {RangeEdit[]} edits In order.
 */
function moved(offset, edits) {
  const passed = edits.filter(({ range: [, from] }) => from < offset);
  return passed.reduce((at, { range: [, from, to], text }) => at + text.length - (to - from), Math.max(offset, passed.at(-1)?.range[2] ?? 0));
}

export class Refactoring {
  /** @param {ProgramView} view */
  constructor(view) {
    this.view = view;
    onClick(document, { "#format": () => this.attempt(this.format()) });
  }

  /** @param {Promise<void>} work */
  attempt(work) {
    work.catch((error) => this.view.app.fail(error));
    return true;
  }

  /**
   * Acts on a key in an editor, and says whether it did.
   * @param {KeyboardEvent} event
   * @param {TextEditor} editor
   */
  press({ key, code, shiftKey, altKey }, editor) {
    if (key === "F2") return this.attempt(this.rename(editor));
    if (key === "F12") return this.attempt(shiftKey ? this.nextUse(editor) : this.definition(editor));
    if (code === "KeyF" && shiftKey && altKey) return this.attempt(this.format());
    if (key === "F9" && editor === this.view.source) this.view.toggleMarks(editor.lineOf(editor.caret));
    return false;
  }

  /**
   * Makes the edits as one step, and leaves the caret in `editor`, by the same text as before.
   * @param {RangeEdit[]} edits The texts are numbered: the files, the expression, the variables.
   * @param {string} reason
   * @param {TextEditor} editor
   */
  apply(edits, reason, editor = this.view.source) {
    const { view } = this;
    /** @param {number} text */
    const editsOf = (text) => edits.filter(({ range }) => range[0] === text);
    const { files, expression, variables } = view.app.work.program;
    const caret = moved(editor.caret, editsOf(view.indexOf(editor)));
    const edited = {
      files: files.map(({ name, text }, index) => ({ name, text: withEdits(text, editsOf(index)) })),
      expression: withEdits(expression, editsOf(files.length)),
      variables: withEdits(variables, editsOf(files.length + 1)),
    };
    if (edits.length > 0) view.app.edit(edited, reason);
    editor.select(caret, caret);
  }

  /** @param {RangeEdit} fix */
  fix(fix) {
    const [text, from] = fix.range;
    this.apply([fix], "a quick fix");
    this.view.goTo([text, from + fix.text.length, from + fix.text.length]);
  }

  /** @param {TextEditor} editor */
  async definition(editor) {
    /** @type {TextRange | null} */
    const range = await this.view.ask(editor, "definition", editor.caret);
    if (range) this.view.goTo(range);
    else this.view.app.say("There is no declared name at the caret.");
  }

  /**
   * Goes round all the places that have the name at the caret, overrides included.
   * @param {TextEditor} editor
   */
  async nextUse(editor) {
    const text = this.view.indexOf(editor);
    const { caret } = editor;
    /** @type {TextRange[]} */
    const uses = await this.view.ask(editor, "references", caret);
    if (uses.length === 0) return this.view.app.say("There is no declared name at the caret.");
    const next = (uses.findLastIndex((use) => use[0] === text && use[1] <= caret) + 1) % uses.length;
    this.view.goTo(uses[next]);
    this.view.app.say(`Place ${count(next + 1)} of ${count(uses.length)} with this name.`);
  }

  /** @param {TextEditor} editor */
  async rename(editor) {
    /** @type {TextRange} */
    const [, from, to] = await this.view.ask(editor, "renamable", editor.caret);
    const old = editor.text.slice(from, to);
    /** @param {string} name */
    const change = async (name) => {
      /** @type {RangeEdit[]} */
      const edits = await this.view.ask(editor, { rename: name }, from).catch((error) => {
        error.message &&= `\`${old}\` keeps its name: ${error.message}.`;
        throw error;
      });
      this.apply(edits, `${old} was renamed`, editor);
      this.view.app.say(`\`${old}\` is now \`${name}\`, in ${counted(edits.length, "place")}.`);
    };
    askName(`Rename ${old}, wherever it is used, to`, old, { accept: (name) => this.attempt(change(name)) });
  }

  async format() {
    const { view } = this;
    /** @type {RangeEdit[]} */
    const edits = await view.ask(view.source, "format", 0).catch((error) => {
      error.message &&= `Only a file that parses can be formatted: ${error.message}`;
      throw error;
    });
    this.apply(edits, "Format");
    if (edits.length === 0) view.app.say("This file has the standard layout already.");
  }
}
