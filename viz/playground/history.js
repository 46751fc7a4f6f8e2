// The History dialog: a program's earlier versions, each compared with the program as it is, and a way to restore one.
import { button, counted, make, onClick, select } from "../common.js";
import { compareLines } from "./difference.js";
import { moment } from "./names.js";
import { EXPRESSION, VARIABLES, fileParts, freshWork, sameEffort, textsOf } from "./work.js";
/** @import { App } from "./app.js" */
/** @import { ComparedLine } from "./difference.js" */
/** @import { ProgramText, Work } from "./types.js" */

/** So many equal lines are shown on each side of a difference, and so many lines of one text in all. */
const CONTEXT = 2;
const MAX_LINES = 5_000;

/** @typedef {{title: string, note: string, work: Work}} Row */

/**
 * @param {ComparedLine[]} lines
 * @param {boolean} isWhole Whether to show the equal lines too.
 */
function shownLines(lines, isWhole) {
  /** @param {number} index */
  const isShown = (index) => isWhole || lines.slice(Math.max(0, index - CONTEXT), index + CONTEXT + 1).some(({ side }) => side !== "both");
  const kept = lines.flatMap((line, index) => (isShown(index) ? [line] : index === 0 || isShown(index - 1) ? [undefined] : []));
  const rows = kept.slice(0, MAX_LINES).map((line) => (line ? make({ both: "div", old: "del", next: "ins" }[line.side], [line.text]) : make("div", [], "gap")));
  return kept.length > MAX_LINES ? [...rows, make("div", [`… and ${counted(kept.length - MAX_LINES, "more line")}`])] : rows;
}

export class HistoryView {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.dialog = select(document, "#history", HTMLDialogElement);
    this.list = select(this.dialog, "#versions", HTMLElement);
    this.whole = select(this.dialog, "#whole-version", HTMLInputElement);
    /**
     * The program whose history this is. It has no id if it is on the page and has never been changed.
     * @type {{id?: string, work: Work}}
     */
    this.subject = { work: app.work };
    /** @type {Row | undefined} */
    this.chosen = undefined;
    this.whole.addEventListener("change", () => this.compare());
    onClick(document, { "#show-history": () => this.open(app.keeper.holding?.id), "#restore-version": () => this.restore() });
  }

  /** @param {string | undefined} id */
  open(id) {
    const { keeper } = this.app;
    keeper.flush();
    const saved = id === undefined ? undefined : keeper.shelf.get(id);
    this.subject = { id, work: saved && id !== keeper.ours()?.id ? saved.work : keeper.work };
    /** @type {Row[]} */
    const rows = (saved ? keeper.shelf.history(saved.id) : []).map(({ time, reason, work }) => {
      const steps = (work.ownSteps ? `, with your steps up to ${work.ownSteps.step}` : "") + (work.ownTyping ? ", with your derivation" : "");
      return { title: moment(time, "medium"), note: `before ${reason}${steps}`, work };
    });
    if (saved) rows.push({ title: "The original", note: "before any edit", work: { ...freshWork([]), program: saved.original } });
    const items = rows.map((row) => {
      const item = make("button", [make("b", [row.title]), make("small", [row.note])]);
      item.addEventListener("click", () => this.choose(row, item));
      return item;
    });
    select(this.dialog, "h2", HTMLElement).textContent = saved ? `History of “${saved.name}”` : "History";
    this.dialog.classList.toggle("empty", rows.length === 0);
    this.list.replaceChildren(...items);
    this.dialog.showModal();
    if (rows.length > 0) this.choose(rows[0], items[0]);
  }

  /**
   * @param {Row} row
   * @param {HTMLElement} item
   */
  choose(row, item) {
    this.chosen = row;
    for (const other of this.list.children) other.setAttribute("aria-pressed", String(other === item));
    select(this.dialog, "#restore-version", HTMLButtonElement).disabled = sameEffort(row.work, this.subject.work);
    this.compare();
  }

  compare() {
    if (!this.chosen) return;
    const [then, now] = [this.chosen.work.program, this.subject.work.program];
    const [thenTexts, nowTexts] = [then, now].map(textsOf);
    const sections = [...new Set([...thenTexts.keys(), ...nowTexts.keys()])].flatMap((part) => {
      const [version, present] = [thenTexts.get(part), nowTexts.get(part)];
      if (version === present && !(this.whole.checked && version)) return [];
      return [this.heading(part, then, now), make("div", shownLines(compareLines(present ?? "", version ?? ""), this.whole.checked), "lines")];
    });
    const same = make("p", ["Its text is the same as the program's is now."]);
    select(this.dialog, "#differences", HTMLElement).replaceChildren(...(sections.length > 0 ? sections : [same]));
  }

  /**
   * @param {string} part
   * @param {ProgramText} then
   * @param {ProgramText} now
   */
  heading(part, then, now) {
    if (part === EXPRESSION || part === VARIABLES) return make("h3", [part === EXPRESSION ? "Expression" : "Variables"]);
    const [old, present] = [then, now].map((program) => program.files[fileParts(program).indexOf(part)]);
    if (!old) return make("h3", [`${present.name}, which this version lacks`]);
    return make("h3", present ? [old.name] : [old.name, button("Put just this file back", () => this.act(() => this.app.files.insert(old)))]);
  }

  restore() {
    const { chosen } = this;
    if (chosen) this.act(() => this.app.restore(chosen.work));
  }

  /** @param {() => void} change It is made once the program is on the page. */
  act(change) {
    document.querySelectorAll("dialog").forEach((dialog) => dialog.close());
    const { id } = this.subject;
    if (id !== undefined && id !== this.app.keeper.ours()?.id && !this.app.list.openProgram(id)) return;
    change();
  }
}
