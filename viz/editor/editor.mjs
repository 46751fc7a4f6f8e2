// The program's editor, on CodeMirror. It has the interface of the plain one, which stands in where this is not bundled.
// It has no history of its own: the page undoes, since one step may change several files.
import { defaultKeymap, indentLess, indentMore } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { search, searchKeymap } from "@codemirror/search";
import { Annotation, EditorState } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { changedStretch } from "../playground/difference.js";
import { assistance } from "./assistance.mjs";
import { indentation } from "./indentation.mjs";
import { layers, painted } from "./layers.mjs";
/** @import { EditorHost, TextEditor } from "../playground/types.js" */
/** @import { Stretch } from "../protocol.ts" */
/** @import { Command } from "@codemirror/view" */


/** Marks a change that the page made, and need not be told of. */
const fromPage = Annotation.define();
/** The page takes a step at this key. */
const STEP_KEY = "Mod-Enter";

/** @implements {TextEditor} */
export class RichEditor {
  /**
   * @param {HTMLElement} root
   * @param {EditorHost} host
   */
  constructor(root, host) {
    /** Someone who has only tabbed into the editor can tab on out of it. Tab indents once they have done anything else there. */
    this.isPassingThrough = true;
    /** @type {(indent: Command) => Command} */
    const indenting = (indent) => (view) => !this.isPassingThrough && indent(view);
    this.extensions = [
      assistance(host),
      indentation,
      bracketMatching(),
      search({ top: true }),
      layers,
      lineNumbers({ domEventHandlers: { click: (view, line) => (host.mark(this.lineOf(line.from)), true) } }),
      keymap.of([...defaultKeymap.filter(({ key }) => key !== STEP_KEY), ...searchKeymap]),
      keymap.of([{ key: "Tab", run: indenting(indentMore), shift: indenting(indentLess) }]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ class: "ink", "aria-label": "Program", "aria-describedby": "leaving" }),
      EditorView.updateListener.of(({ docChanged, transactions }) => docChanged && !transactions.some((it) => it.annotation(fromPage)) && host.edited()),
      EditorView.domEventObservers({
        keydown: ({ key }) => (this.isPassingThrough &&= ["Tab", "Shift"].includes(key)),
        mousedown: () => (this.isPassingThrough = false),
        mousemove: (event, view) => host.point(view.posAtCoords(event) ?? undefined),
        mouseleave: () => host.point(undefined),
        blur: () => {
          this.isPassingThrough = true;
          host.point(undefined);
        },
      }),
      // The page opens a file that is dropped, where CodeMirror would paste it.
      EditorView.domEventHandlers({ drop: (event) => event.dataTransfer?.types.includes("Files") }),
    ];
    root.replaceChildren();
    /** @type {EditorView} */
    this.view = new EditorView({ parent: root, extensions: this.extensions });
    // A message that appears below makes the editor shorter, which must not hide what is being typed.
    new ResizeObserver(() => this.view.hasFocus && this.reveal(this.caret)).observe(root);
    /** The file on show. */
    this.file = {};
    /**
     * Each file that has been on show keeps its selection and its scroll.
     * @type {WeakMap<object, {state: EditorState, scroll: ReturnType<EditorView["scrollSnapshot"]>}>}
     */
    this.others = new WeakMap();
  }

  get text() {
    return this.view.state.doc.toString();
  }

  get caret() {
    return this.view.state.selection.main.head;
  }

  /**
   * @param {object} file
   * @param {string} text
   */
  show(file, text) {
    if (file !== this.file) {
      this.others.set(this.file, { state: this.view.state, scroll: this.view.scrollSnapshot() });
      const known = this.others.get((this.file = file));
      this.view.setState(known?.state ?? EditorState.create({ doc: text, extensions: this.extensions }));
      // CodeMirror's own way to the top would scroll the page too, and a course page around it.
      if (known) this.view.dispatch({ effects: known.scroll });
      else this.view.scrollDOM.scrollTo(0, 0);
    }
    const { from, removed, inserted } = changedStretch(this.text, text);
    if (removed || inserted) this.view.dispatch({ changes: { from, to: from + removed.length, insert: inserted }, annotations: fromPage.of(true) });
  }

  /**
   * @param {string} name
   * @param {Stretch[]} stretches
   */
  paint(name, stretches) {
    // CodeMirror refuses a change while it is telling of one, and an edit makes the page paint.
    queueMicrotask(() => {
      const effects = painted(this.view.state, name, stretches);
      if (effects) this.view.dispatch({ effects });
    });
  }

  /** @param {number} offset */
  within(offset) {
    return Math.min(offset, this.view.state.doc.length);
  }

  /** @param {number} offset */
  lineOf(offset) {
    return this.view.state.doc.lineAt(this.within(offset)).number - 1;
  }

  /**
   * Scrolls the editor, and nothing around it.
   * @param {number} offset
   */
  reveal(offset) {
    const [{ top, bottom }, scroller] = [this.view.lineBlockAt(this.within(offset)), this.view.scrollDOM];
    if (top < scroller.scrollTop || bottom + 20 > scroller.scrollTop + scroller.clientHeight) scroller.scrollTop = top - scroller.clientHeight / 2;
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  select(from, to) {
    this.view.dispatch({ selection: { anchor: this.within(from), head: this.within(to) }, scrollIntoView: true });
    this.view.focus();
    this.isPassingThrough = false;
  }
}
