// The left side of the page: the files, the expression and the variables, with what the checker says about them.
/* global Editor, make, prose, select */
/* exported ProgramView */
"use strict";

class ProgramView {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.source = new Editor(select(document, "#source", HTMLElement));
    this.expression = new Editor(select(document, "#expression", HTMLElement));
    this.variables = select(document, "#variables", HTMLInputElement);
    this.mains = select(document, "#mains", HTMLSelectElement);
    /** The file in the editor. */
    this.current = 0;
    /** @type {CheckReport} */
    this.report = { colours: [], messages: [], isValid: false, mains: [] };
    /**
     * What is painted, by layer, for all the texts.
     * @type {Record<string, [TextRange, string][]>}
     */
    this.layers = {};

    this.source.area.addEventListener("input", () => this.edit((program) => (program.files[this.current].text = this.source.text)));
    this.expression.area.addEventListener("input", () => this.edit((program) => (program.expression = this.expression.text)));
    this.variables.addEventListener("input", () => this.edit((program) => (program.variables = this.variables.value)));
    this.mains.addEventListener("change", () => this.edit((program) => (program.main = this.mains.selectedIndex)));
    this.source.gutter?.addEventListener("click", ({ target }) => target instanceof HTMLElement && this.toggleMarks(Number(target.dataset.line)));
    this.source.area.addEventListener("keydown", ({ key }) => key === "F9" && this.toggleMarks(this.source.lineOf(this.source.area.selectionStart)));
    for (const editor of [this.source, this.expression]) {
      /** @param {number | undefined} offset */
      const point = (offset) => app.steps.pointFromSource(this.indexOf(editor), offset);
      editor.area.addEventListener("mousemove", (event) => point(editor.offsetAt(event)));
      editor.area.addEventListener("keyup", ({ key }) => key.startsWith("Arrow") && point(editor.area.selectionStart));
      for (const type of ["mouseleave", "blur"]) editor.area.addEventListener(type, () => point(undefined));
    }
  }

  /** @param {(program: ProgramText) => void} change */
  edit(change) {
    change(this.app.work.program);
    this.app.programChanged();
  }

  /** @param {Editor} editor */
  indexOf(editor) {
    return editor === this.source ? this.current : this.app.work.program.files.length;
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
    this.source.setText(files[this.current].text);
    this.expression.setText(expression);
    // A text area has its own line endings, and offsets must be those of what it holds.
    [files[this.current].text, this.app.work.program.expression] = [this.source.text, this.expression.text];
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

  /** @param {CheckReport} report */
  showReport(report) {
    this.report = report;
    this.paintColours();
    this.paint("messages", report.messages.map(({ range, isError }) => [range, isError ? "error" : "warning"]));
    select(document, "#messages", HTMLElement).replaceChildren(...report.messages.map((message) => make("li", [this.message(message)])));
    if (!report.isValid) return;
    this.paintMarks();
    this.mains.replaceChildren(...report.mains.map((main) => new Option(main)));
    this.mains.selectedIndex = this.app.work.program.main < report.mains.length ? this.app.work.program.main : 0;
    for (const part of [this.mains, ...this.mains.labels]) part.hidden = report.mains.length < 2;
  }

  /**
   * A button that leads to the message's place.
   * @param {Message} message
   */
  message({ isError, text, hints, place, range }) {
    const words = [...(place ? [make("b", [`${place} `])] : []), ...prose(text), ...hints.map((hint) => make("small", prose(hint)))];
    const button = make("button", words, `message${isError ? " error" : ""}`);
    button.addEventListener("click", () => {
      this.app.panes.fold(false);
      const editor = range && this.reveal(range);
      editor?.area.setSelectionRange(range?.[1] ?? 0, range?.[2] ?? 0);
      (editor?.area ?? this.variables).focus();
    });
    return button;
  }

  /** @param {TextRange} range */
  reveal([text, from]) {
    if (text >= this.app.work.program.files.length) return this.expression;
    this.showFile(text);
    this.source.reveal(from);
    return this.source;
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
    const names = (this.report.methods ?? []).filter(({ range }) => covers(range)).map(({ name }) => name);
    const others = this.app.work.marks.filter((name) => !names.includes(name));
    const isMarking = others.length === this.app.work.marks.length;
    this.app.work.marks = isMarking ? [...others, ...names] : others;
    if (names.length > 0) this.app.say(isMarking ? `“Run to mark” now stops at \`${names.join("`, `")}\`.` : "The mark is gone.");
    this.paintMarks();
    this.app.keeper.mark(false);
  }
}
