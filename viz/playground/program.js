// The left side of the page: the files, the expression and the variables, with what the checker says about them.
import { button, make, prose, select } from "../common.js";
import { changedStretch } from "./difference.js";
import { Editor } from "./editor.js";
import { Refactoring } from "./refactoring.js";
import { TYPING } from "./versions.js";
import { EXPRESSION, VARIABLES, fileParts, textsOf } from "./work.js";
/** @import { CheckReply, EditQuestion, EditorMessage, TextRange } from "../protocol.ts" */
/** @import { App } from "./app.js" */
/** @import { EditorHost, ProgramText, TextEditor } from "./types.js" */

export class ProgramView {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    // CodeMirror needs Node.js to bundle, so a page may lack it. If it is there, its own script has set this global.
    const bundled = /** @type {{codeMirror?: {RichEditor: new (root: HTMLElement, host: EditorHost) => TextEditor}}} */ (globalThis).codeMirror;
    /** @type {TextEditor} */
    this.source = new (bundled?.RichEditor ?? Editor)(
      select(document, "#source", HTMLElement),
      this.hostFor(() => this.source, ({ files }) => ({ files: files.with(this.current, { ...files[this.current], text: this.source.text }) })),
    );
    /** @type {TextEditor} */
    this.expression = new Editor(
      select(document, "#expression", HTMLElement),
      this.hostFor(() => this.expression, () => ({ expression: this.expression.text })),
    );
    this.refactoring = new Refactoring(this);
    this.variables = select(document, "#variables", HTMLInputElement);
    this.mains = select(document, "#mains", HTMLSelectElement);
    /** The file in the editor. */
    this.current = 0;
    /**
     * For each text that has been on show, the object by which an editor knows it.
     * @type {Map<string, object>}
     */
    this.identities = new Map();
    /** @type {CheckReply} */
    this.report = { colours: [], messages: [], isValid: false, mains: [] };
    /**
     * What is painted, by layer, for all the texts.
     * @type {Record<string, [TextRange, string][]>}
     */
    this.layers = {};

    this.variables.addEventListener("input", () => app.edit({ variables: this.variables.value }, TYPING));
    this.mains.addEventListener("change", () => app.edit({ main: this.mains.selectedIndex }, "another main expression was chosen"));
    for (const [selector, editor] of Object.entries({ "#source": this.source, "#expression": this.expression })) {
      const root = select(document, selector, HTMLElement);
      root.addEventListener("keyup", ({ key }) => key.startsWith("Arrow") && app.steps.pointFromSource(this.indexOf(editor), editor.caret));
      root.addEventListener("keydown", (event) => this.refactoring.press(event, editor) && event.preventDefault());
    }
    // A menu or a gesture asks for this, where a keyboard has Ctrl+Z.
    document.addEventListener("beforeinput", (event) => {
      const direction = /** @type {const} */ ({ historyUndo: "undo", historyRedo: "redo" })[event.inputType];
      if (direction && this.travel(direction, event.target)) event.preventDefault();
    });
  }

  /**
   * Undoes or redoes a step, unless `target` is a field with a history of its own. Says whether it was for the program.
   * @param {"undo" | "redo"} direction
   * @param {EventTarget | null} target
   */
  travel(direction, target) {
    const field = target instanceof Element ? target.closest("input:not([type=checkbox]), textarea") : null;
    if (field && !field.matches("#variables, .paper textarea")) return false;
    const before = this.app.work.program;
    const part = field === this.variables ? VARIABLES : field?.id === "expression-text" ? EXPRESSION : fileParts(before)[this.current];
    const after = this.app.travel(direction, part);
    if (after) this.showChange(before, after, part);
    return true;
  }

  /**
   * Puts the caret after what has changed: in `preferred` if that has, and otherwise in the first part that has.
   * @param {ProgramText} before
   * @param {ProgramText} after
   * @param {string} preferred
   */
  showChange(before, after, preferred) {
    const [old, texts] = [before, after].map(textsOf);
    const part = [preferred, ...texts.keys()].find((it) => texts.has(it) && texts.get(it) !== old.get(it));
    const file = fileParts(after).indexOf(part ?? preferred);
    if (file >= 0) this.showFile(file);
    if (!part || !old.has(part)) return this.focus();
    const { from, inserted } = changedStretch(old.get(part) ?? "", texts.get(part) ?? "");
    const caret = from + inserted.length;
    if (part !== VARIABLES) return (part === EXPRESSION ? this.expression : this.source).select(caret, caret);
    this.variables.focus();
    this.variables.setSelectionRange(caret, caret);
  }

  focus() {
    this.app.panes.fold(false);
    this.source.select(this.source.caret, this.source.caret);
  }

  /**
   * What an editor tells the page, and asks of it.
   * @param {() => TextEditor} editor
   * @param {(program: ProgramText) => Partial<ProgramText>} typed The part of the program that the editor holds.
   * @returns {EditorHost}
   */
  hostFor(editor, typed) {
    return {
      edited: () => this.app.edit(typed(this.app.work.program), TYPING),
      point: (offset) => this.app.steps.pointFromSource(this.indexOf(editor()), offset),
      mark: (line) => this.toggleMarks(line),
      // A later edit withdraws the question.
      ask: (question, offset) => this.ask(editor(), question, offset).catch(() => null),
    };
  }

  /**
   * @param {TextEditor} editor
   * @param {EditQuestion} question
   * @param {number} offset
   */
  async ask(editor, question, offset) {
    const edit = { text: this.indexOf(editor), offset, question };
    const reply = await this.app.queue.ask(() => this.app.request({ edit }));
    return reply.answer;
  }

  /** @param {TextEditor} editor */
  indexOf(editor) {
    return editor === this.source ? this.current : this.app.work.program.files.length;
  }

  /** For another program. */
  reset() {
    this.current = 0;
    this.identities.clear();
    this.load();
  }

  /** @param {string} part */
  identityOf(part) {
    const identity = this.identities.get(part) ?? {};
    this.identities.set(part, identity);
    return identity;
  }

  /** Shows the work's texts, which have come from somewhere else than the keyboard. */
  load() {
    const { files, expression, variables } = this.app.work.program;
    this.current = Math.min(this.current, files.length - 1);
    const tabs = files.map(({ name }, index) => {
      const tab = make("button", [name]);
      tab.setAttribute("aria-pressed", String(index === this.current));
      tab.addEventListener("click", () => this.showFile(index));
      return tab;
    });
    select(document, "#files", HTMLElement).replaceChildren(...tabs);
    this.source.show(this.identityOf(fileParts(this.app.work.program)[this.current]), files[this.current].text);
    this.expression.show(this.identityOf(EXPRESSION), expression);
    this.variables.value = variables;
  }

  /** @param {number} index */
  showFile(index) {
    if (index === this.current) return;
    const hadFocus = document.activeElement?.closest("#files");
    this.current = index;
    this.load();
    if (hadFocus) select(document, '#files [aria-pressed="true"]', HTMLElement).focus();
    this.paintColours();
    Object.entries(this.layers).forEach(([name, ranges]) => this.paint(name, ranges));
  }

  /**
   * @param {string} name
   * @param {[TextRange | null | undefined, string][]} ranges
   */
  paint(name, ranges) {
    this.layers[name] = ranges.flatMap(([range, look]) => (range ? [/** @type {[TextRange, string]} */ ([range, look])] : []));
    for (const editor of [this.source, this.expression]) {
      const own = this.layers[name].filter(([[text]]) => text === this.indexOf(editor));
      editor.paint(name, own.map(([[, from, to], look]) => [from, to, look]));
    }
  }

  paintColours() {
    for (const editor of [this.source, this.expression]) editor.paint("colours", this.report.colours[this.indexOf(editor)] ?? []);
  }

  /** @param {CheckReply} report */
  showReport(report) {
    this.report = report;
    this.paintColours();
    this.paint("messages", report.messages.map(({ range, isError, isHint }) => [range, isError ? "error" : isHint ? "hint" : "warning"]));
    select(document, "#messages", HTMLElement).replaceChildren(...report.messages.map((message) => make("li", [this.message(message), ...this.fixFor(message)])));
    if (!report.isValid) return;
    this.paintMarks();
    this.mains.replaceChildren(...report.mains.map((main) => new Option(main)));
    this.mains.selectedIndex = this.app.work.program.main < report.mains.length ? this.app.work.program.main : 0;
    for (const part of [this.mains, ...this.mains.labels]) part.hidden = report.mains.length < 2;
  }

  /** The first error of the program as it was last checked, if it has one. */
  get fault() {
    const error = this.report.messages.find(({ isError }) => isError);
    return error && `${error.place ? `${error.place}: ` : ""}${error.text}`;
  }

  /**
   * A button that leads to the message's place.
   * @param {EditorMessage} message
   */
  message({ isError, isHint, text, hints, place, range }) {
    const words = [...(place ? [make("b", [`${place} `])] : []), ...prose(text), ...hints.map((hint) => make("small", prose(hint)))];
    const link = make("button", words, `message${isError ? " error" : isHint ? " hint" : ""}`);
    link.addEventListener("click", () => {
      this.app.panes.fold(false);
      if (range) this.goTo(range);
      else this.variables.focus();
    });
    return link;
  }

  /**
   * A button that does what the message's hint says, if that can be done.
   * @param {EditorMessage} message
   */
  fixFor({ fix }) {
    // The offsets are those of the text that was checked.
    return fix ? [button(fix.title.replaceAll("`", ""), () => this.app.queue.jobs.length === 0 && this.refactoring.fix(fix), "fix")] : [];
  }

  /** @param {TextRange} range */
  goTo([text, from, to]) {
    if (text >= this.app.work.program.files.length) return this.expression.select(from, to);
    this.showFile(text);
    this.source.reveal(from);
    this.source.select(from, to);
  }

  /**
   * Brings a place into view that the person has not asked for. So the editor stays as it is while the caret is in it,
   * or a dialog is asking about it.
   * @param {TextRange} range
   */
  reveal([text, from]) {
    if (text >= this.app.work.program.files.length || document.activeElement?.closest("#source, dialog")) return;
    this.showFile(text);
    this.source.reveal(from);
  }

  /** The marks whose methods the program still has. */
  get marks() {
    return (this.report.methods ?? []).map(({ name }) => name).filter((name) => this.app.work.marks.includes(name));
  }

  paintMarks() {
    const { marks } = this.app.work;
    this.paint("gutter", (this.report.methods ?? []).map(({ name, range }) => [range, marks.includes(name) ? "method marked" : "method"]));
  }

  /**
   * Marks the methods on a line, or takes their marks away.
   * @param {number} line
   */
  toggleMarks(line) {
    /** @param {TextRange} range */
    const covers = ([text, from, to]) => text === this.current && this.source.lineOf(from) <= line && line <= this.source.lineOf(to);
    const names = (this.report.methods ?? []).filter(({ range }) => range && covers(range)).map(({ name }) => name);
    const others = this.app.work.marks.filter((name) => !names.includes(name));
    const isMarking = others.length === this.app.work.marks.length;
    this.app.work.marks = isMarking ? [...others, ...names] : others;
    if (names.length > 0) this.app.say(isMarking ? `“Run to mark” now stops at \`${names.join("`, `")}\`.` : "The mark is gone.");
    this.paintMarks();
    this.app.keeper.mark(false);
  }
}
