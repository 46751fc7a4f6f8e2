// "My work": the list of the person's programs, the warning when they cannot be stored, and the offer of an earlier version.
import { button, count, make, onClick, select } from "../common.js";
import { askName } from "./files.js";
import { saveFile } from "./host.js";
import { Shelf } from "./shelf.js";
/** @import { App } from "./app.js" */
/** @import { Opened, Origin, ProgramText, Saved } from "./types.js" */

const TROUBLES = {
  blocked: "The browser does not let this page store anything, so your work is lost when the page closes.",
  full: "The browser's storage is full, so your latest work is lost when the page closes. Make room under My work.",
};

/** @param {string} time */
function moment(time) {
  return new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

/** @param {Origin} origin */
function provenance({ kind, label }) {
  const words = { example: `the example ${label}`, link: "a link", file: `the file ${label}`, disk: `${label} on disk`, earlier: "an earlier playground" };
  return kind === "new" ? "started here" : `from ${words[kind] ?? "elsewhere"}`;
}

/**
 * Enough of a program to tell it from its neighbours: what it runs.
 * @param {ProgramText} program
 */
function glimpse({ files, expression }) {
  return (expression.trim() || (files[files.length - 1].text.trim().split("\n").pop() ?? "")).slice(0, 120);
}

export class WorkList {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.dialog = select(document, "#work", HTMLDialogElement);
    this.offered = select(document, "#offer", HTMLElement);
    const picker = select(document, "#bundle", HTMLInputElement);
    onClick(document, {
      "#my-work": () => this.open(),
      "#download-all": () => this.downloadAll(),
      "#rescue": () => this.downloadAll(),
      "#restore-all": () => picker.click(),
      "#new-program": () => {
        this.dialog.close();
        app.startAfresh();
      },
      "#purge": () => this.say("They cannot be brought back.", button("Remove them for good", () => this.purge())),
    });
    picker.addEventListener("change", async () => {
      const [file] = picker.files ?? [];
      if (file) this.restore(await file.text());
      picker.value = "";
    });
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
    const { trouble } = this.shelf;
    select(document, "#unkept", HTMLElement).hidden = !trouble;
    const warning = select(document, "#unkept span", HTMLElement);
    const words = trouble ? TROUBLES[trouble] : "";
    // A screen reader would repeat it at each keystroke.
    if (warning.textContent !== words) warning.textContent = words;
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
    const facts = [moment(time), provenance(origin)];
    if (id === this.app.keeper.holding?.id) facts.push("open now");
    if (this.shelf.unstored.has(id)) facts.push("not stored");
    const words = make("div", [make("b", [name]), make("small", [facts.join(" · ")]), make("code", [glimpse(work.program)])]);
    const actions = saved.deleted
      ? [button("Restore", () => this.undelete(id))]
      : [button("Open", () => this.openProgram(id), "open"), button("Rename", () => this.rename(saved)), button("Delete", () => this.delete(saved), "delete")];
    actions.forEach((action) => action.setAttribute("aria-label", `${action.textContent} ${name}`));
    return make("li", [words, ...actions]);
  }

  /** @param {string} id */
  openProgram(id) {
    const saved = this.shelf.get(id);
    this.dialog.close();
    if (saved) this.app.take(saved);
  }

  /** @param {Saved} saved */
  rename({ id, name }) {
    askName("The program's name", name, (chosen) => void this.shelf.amend(id, { name: chosen }));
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
    this.shelf.amend(id, { deleted: undefined });
    this.say(`“${this.shelf.get(id)?.name}” is back.`);
  }

  purge() {
    const { keeper } = this.app;
    const isOpenDeleted = keeper.stored()?.deleted;
    this.shelf.purge();
    // Otherwise this tab's bookmark would bring it back.
    if (isOpenDeleted) this.app.startAfresh();
    this.say("The deleted programs are gone.");
  }

  downloadAll() {
    this.app.keeper.flush();
    saveFile("pfj-machine-work.json", "application/json", this.shelf.toBundle());
  }

  /** @param {string} text */
  restore(text) {
    this.open();
    try {
      const { added, known, damaged } = this.shelf.fromBundle(text);
      const others = [known > 0 && `${count(known)} already here`, damaged > 0 && `${count(damaged)} damaged`].filter(Boolean);
      this.say(`Brought back ${count(added)} program${added === 1 ? "" : "s"}${others.length > 0 ? ` (${others.join(", ")})` : ""}.`);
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
      if (Shelf.isBundle(await file.slice(0, 200).text())) this.restore(await file.text());
      else others.push(file);
    }
    return others;
  }

  /**
   * Lets the person choose between what they have opened and their own version of it, if they have one.
   * @param {Opened} original
   */
  offer(original) {
    const versions = this.app.keeper.versionsOf(original.origin, original.original);
    const held = versions.find(({ id }) => id === this.app.keeper.holding?.id);
    const mine = held ?? versions[0];
    this.offered.hidden = !mine;
    if (!mine) return;
    const more = versions.length > 1 ? ` My work has ${versions.length - 1} more.` : "";
    const dismiss = () => this.withdrawOffer();
    this.offered.replaceChildren(
      make("span", [held ? `This is your version, from ${moment(mine.time)}.${more}` : `This is the original. You have your own version, from ${moment(mine.time)}.${more}`]),
      held ? button("Keep my version", dismiss, "mine") : button("Open my version", () => this.openProgram(mine.id), "mine"),
      held ? button("Open the original", () => this.app.take(original), "original") : button("Keep the original", dismiss, "original"),
    );
  }

  withdrawOffer() {
    this.offered.hidden = true;
  }
}
