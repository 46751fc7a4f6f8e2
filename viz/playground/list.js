// "My work": the list of the person's programs, and the bar that names the one on the page.
import { button, count, counted, make, onClick, select } from "../common.js";
import { fromBundle, isBundle, toBundle } from "./bundle.js";
import { askName } from "./files.js";
import { saveFile } from "./host.js";
import { firstName, glimpse, moment, provenance } from "./names.js";
/** @import { App } from "./app.js" */
/** @import { Saved } from "./types.js" */

export class WorkList {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.dialog = select(document, "#work", HTMLDialogElement);
    const picker = select(document, "#bundle", HTMLInputElement);
    onClick(document, {
      "#my-work": () => this.open(),
      "#download-all": () => this.downloadAll(),
      "#restore-all": () => picker.click(),
      "#new-program": () => app.startAfresh(),
      "#duplicate": () => this.duplicate(),
      "#purge": () => this.askToPurge(),
    });
    picker.addEventListener("change", async () => {
      const [file] = picker.files ?? [];
      if (file) this.restore(await file.text());
      picker.value = "";
    });
    // The second half of a double click would land on whatever the first has moved into that place.
    /** @param {MouseEvent} event */
    const isRepeat = ({ detail, target }) => detail > 1 && target instanceof Element && target.closest("#work button, #delete-file, #duplicate");
    document.addEventListener("click", (event) => isRepeat(event) && event.stopPropagation(), true);
  }

  get shelf() {
    return this.app.keeper.shelf;
  }

  open() {
    this.app.keeper.flush();
    this.say("");
    if (!this.dialog.open) this.dialog.showModal();
    this.refresh();
  }

  /** @param {(string | Node)[]} parts */
  say(...parts) {
    select(this.dialog, "[role=status]", HTMLElement).replaceChildren(...parts);
  }

  refresh() {
    const { keeper, safety } = this.app;
    safety.refresh();
    const held = keeper.stored();
    const title = select(document, "#program-name", HTMLElement);
    title.title = title.textContent = held ? held.name + (held.deleted ? " (deleted)" : "") : firstName(keeper.origin, keeper.original);
    if (!this.dialog.open) return;
    const all = this.shelf.all();
    const live = all.filter((saved) => !saved.deleted);
    const deleted = all.filter((saved) => saved.deleted);
    select(this.dialog, "#programs", HTMLElement).replaceChildren(...live.map((saved) => this.row(saved)));
    select(this.dialog, "#deleted ul", HTMLElement).replaceChildren(...deleted.map((saved) => this.row(saved)));
    select(this.dialog, "#deleted summary", HTMLElement).textContent = `Deleted (${deleted.length})`;
    select(this.dialog, "#deleted", HTMLElement).hidden = deleted.length === 0;
    select(this.dialog, "#no-programs", HTMLElement).hidden = live.length > 0;
  }

  /** @param {Saved} saved */
  row(saved) {
    const { id, name, time, origin, work } = saved;
    const home = saved.home === undefined ? undefined : this.shelf.get(saved.home);
    const facts = [moment(time), home ? `a file of “${home.name}”` : provenance(origin)];
    if (work.ownSteps) facts.push(`your steps up to ${count(work.ownSteps.step)}`);
    if (work.ownTyping) facts.push("your derivation");
    if (id === this.app.keeper.holding?.id) facts.push("open now");
    if (!this.shelf.isStored(id)) facts.push("not stored");
    const words = make("div", [make("b", [name]), make("small", [facts.join(" · ")]), make("code", [glimpse(work.program)])]);
    const actions = saved.deleted
      ? [home ? button("Put back", () => this.putBack(id)) : button("Restore", () => this.undelete(id))]
      : [
          button("Open", () => this.openProgram(id), "open"),
          button("History", () => this.app.history.open(id), "history"),
          button("Rename", () => this.rename(saved)),
          button("Delete", () => this.delete(saved), "delete"),
        ];
    actions.forEach((action) => action.setAttribute("aria-label", `${action.textContent} ${name}`));
    return make("li", [words, ...actions]);
  }

  /**
   * Says whether the program is still there.
   * @param {string} id
   */
  openProgram(id) {
    this.app.keeper.flush();
    const saved = this.shelf.get(id);
    this.dialog.close();
    if (saved) this.app.take(saved);
    else this.app.say("That program has been removed in another tab.", "alarm");
    return saved !== undefined;
  }

  duplicate() {
    const { name } = this.app.keeper.duplicate();
    this.app.offers.withdrawVersion();
    this.app.say(`You are now in a copy, “${name}”. It is in My work.`);
  }

  /** @param {Saved} saved */
  rename({ id, name }) {
    askName("The program's name", name, { accept: (chosen) => this.shelf.amend(id, { name: chosen }) });
  }

  /** @param {Saved} saved */
  delete({ id, name }) {
    this.shelf.amend(id, { deleted: new Date().toISOString() });
    const undo = button("Undo", () => this.undelete(id));
    this.say(`“${name}” is deleted.`, undo);
    undo.focus();
  }

  /** @param {string} id */
  undelete(id) {
    this.shelf.amend(id, { deleted: undefined, home: undefined });
    this.say(`“${this.shelf.get(id)?.name}” is back.`);
  }

  /**
   * Opens the program that a deleted file came from, and adds the file to it.
   * @param {string} id
   */
  putBack(id) {
    const { home, work } = this.shelf.get(id) ?? {};
    if (!home || !work) return;
    if (this.shelf.get(home)?.deleted) this.undelete(home);
    this.dialog.close();
    if (home !== this.app.keeper.ours()?.id && !this.openProgram(home)) return;
    this.app.files.insert(work.program.files[0], id);
  }

  /** Only those that are listed now are removed, whatever another tab deletes meanwhile. */
  askToPurge() {
    const listed = new Set(this.shelf.all().filter(({ deleted }) => deleted).map(({ id }) => id));
    const purge = () => {
      const ids = [...listed].filter((id) => this.shelf.get(id)?.deleted);
      this.shelf.remove(ids);
      if (ids.some((id) => id === this.app.keeper.holding?.id)) this.app.startAfresh();
      this.say("The deleted programs are gone.");
    };
    this.say("They and their histories cannot be brought back.", button("Remove them for good", purge));
  }

  downloadAll() {
    this.app.keeper.flush();
    saveFile("pfj-machine-work.json", "application/json", toBundle(this.shelf));
  }

  /** @param {string} text */
  restore(text) {
    this.open();
    try {
      const { added, deleted, known, damaged } = fromBundle(this.shelf, text);
      const others = Object.entries({ "more under Deleted": deleted, "already here": known, damaged }).filter(([, number]) => number > 0);
      const rest = others.map(([words, number]) => `${count(number)} ${words}`).join(", ");
      this.say(`Brought back ${counted(added, "program")}${rest && ` (${rest})`}.`);
    } catch (error) {
      this.say(error instanceof Error ? error.message : "");
    }
  }

  /**
   * Restores the files that "Download all" made, and gives the others.
   * @param {File[]} files
   */
  async takeBundles(files) {
    const others = [];
    for (const file of files) {
      if (isBundle(await file.slice(0, 200).text())) this.restore(await file.text());
      else others.push(file);
    }
    return others;
  }
}
