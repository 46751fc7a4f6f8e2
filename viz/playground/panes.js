// How the window is shared out: the splitters, the editor that folds away, and the mode for a lecture.
import { onClick, select } from "../common.js";
import { remember, settings } from "../settings.js";

/**
 * A bar between two panes. The size that it sets is a percentage, which the style sheet has as `property`.
 * @typedef {object} Split
 * @property {"editorShare" | "wordsShare"} setting
 * @property {string} property
 * @property {number} usual
 * @property {number} least
 * @property {number} most
 * @property {string} growKey
 * @property {string} shrinkKey
 * @property {(pointer: PointerEvent, whole: DOMRect) => number} share The part of the whole that the pointer asks for.
 */

/** @type {Record<"editor" | "words", Split>} */
const SPLITS = {
  editor: { setting: "editorShare", property: "--editor", usual: 35, least: 15, most: 70, growKey: "ArrowRight", shrinkKey: "ArrowLeft", share: ({ clientX }, { left, width }) => (clientX - left) / width },
  words: { setting: "wordsShare", property: "--words", usual: 21, least: 8, most: 70, growKey: "ArrowUp", shrinkKey: "ArrowDown", share: ({ clientY }, { bottom, height }) => (bottom - clientY) / height },
};

export class Panes {
  constructor() {
    Panes.wire(select(document, "#editor-splitter", HTMLElement), "editor");
    this.fold(settings.isEditorFolded === true);
    select(document, "#intro", HTMLElement).hidden = settings.hasSeenIntro === true;
    onClick(document, {
      "#fold": () => this.fold(!document.body.classList.contains("folded")),
      "#lecture": () => this.setLecture(!this.isLecture),
      "#dismiss-intro": () => {
        select(document, "#intro", HTMLElement).hidden = true;
        remember({ hasSeenIntro: true });
      },
    });
  }

  /**
   * Lets a bar be dragged, or moved with the arrow keys. A double click puts it back.
   * @param {HTMLElement} bar
   * @param {keyof typeof SPLITS} name
   */
  static wire(bar, name) {
    const { setting, property, usual, least, most, growKey, shrinkKey, share } = SPLITS[name];
    const present = () => Number(settings[setting]) || usual;
    /** @param {number} wanted */
    const set = (wanted) => {
      const percent = Math.round(Math.min(most, Math.max(least, wanted)) * 10) / 10;
      document.body.style.setProperty(property, `${percent}%`);
      bar.setAttribute("aria-valuenow", String(Math.round(percent)));
      if (percent !== present()) remember({ [setting]: percent });
    };
    set(present());
    bar.addEventListener("pointerdown", (event) => bar.setPointerCapture(event.pointerId));
    bar.addEventListener("pointermove", (event) => {
      if (bar.hasPointerCapture(event.pointerId) && bar.parentElement) set(100 * share(event, bar.parentElement.getBoundingClientRect()));
    });
    bar.addEventListener("dblclick", () => set(usual));
    bar.addEventListener("keydown", (event) => {
      if (event.key !== growKey && event.key !== shrinkKey) return;
      event.preventDefault();
      event.stopPropagation();
      set(present() + (event.key === growKey ? 3 : -3));
    });
  }

  /** @param {boolean} isFolded */
  fold(isFolded) {
    const toggle = select(document, "#fold", HTMLElement);
    const words = isFolded ? "Show the editor" : "Hide the editor";
    document.body.classList.toggle("folded", isFolded);
    toggle.title = words;
    toggle.setAttribute("aria-label", words);
    if (isFolded !== Boolean(settings.isEditorFolded)) remember({ isEditorFolded: isFolded });
  }

  get isLecture() {
    return document.body.classList.contains("lecture");
  }

  /** @param {boolean} isLecture */
  setLecture(isLecture) {
    document.body.classList.toggle("lecture", isLecture);
    select(document, "#lecture", HTMLElement).textContent = isLecture ? "Leave" : "Lecture";
  }
}
