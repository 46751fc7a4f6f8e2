// The editor's commands that need the library: going to a declaration, finding uses, renaming and formatting.
import { count, onClick } from "../common.js";
import { withEdits } from "./editor.js";
import { askName } from "./files.js";
/** @import { RangeEdit, TextRange } from "../protocol.js" */
/** @import { ProgramView } from "./program.js" */
/** @import { TextEditor } from "./types.js" */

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
   * The file on show is changed through its editor, so that the change can be undone there.
   * @param {RangeEdit[]} edits
   */
  apply(edits) {
    const { view } = this;
    /** @param {number} text */
    const editsOf = (text) => edits.filter(({ range }) => range[0] === text);
    const { files } = view.app.work.program;
    files.forEach((file, index) => index !== view.current && (file.text = withEdits(file.text, editsOf(index))));
    const touched = [view.expression, view.source].filter((editor) => editsOf(view.indexOf(editor)).length > 0);
    touched.forEach((editor) => editor.apply(editsOf(view.indexOf(editor))));
    if (touched.length === 0 && edits.length > 0) view.app.programChanged();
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
      this.apply(edits);
      this.view.app.say(`\`${old}\` is now \`${name}\`, in ${count(edits.length)} ${edits.length === 1 ? "place" : "places"}.`);
    };
    askName(`Rename ${old}, wherever it is used, to`, old, (name) => void this.attempt(change(name)));
  }

  async format() {
    const { view } = this;
    /** @type {RangeEdit[]} */
    const edits = await view.ask(view.source, "format", 0).catch((error) => {
      error.message &&= `Only a file that parses can be formatted: ${error.message}`;
      throw error;
    });
    if (edits.length > 0) this.apply(edits);
    else view.app.say("This file has the standard layout already.");
  }
}
