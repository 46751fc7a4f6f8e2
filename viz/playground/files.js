// Adding, renaming and deleting the files of a program.
import { button, onClick, select } from "../common.js";
import { onEnter } from "./host.js";
import { BLANK_FILE } from "./names.js";
import { freshWork } from "./work.js";
/** @import { SourceFile } from "../protocol.ts" */
/** @import { App } from "./app.js" */

/**
 * What the dialog for a name does with its answer. `refuse` may give a reason against it. `accept` is called once the
 * dialog has closed, so it can move the focus.
 * @typedef {{refuse?: (name: string) => string | undefined, accept: (name: string) => void}} NameTaker
 */

/** @type {NameTaker | undefined} */
let taker = undefined;

/**
 * @param {string} question
 * @param {string} suggestion
 * @param {NameTaker} then
 */
export function askName(question, suggestion, then) {
  const dialog = select(document, "#naming", HTMLDialogElement);
  select(dialog, "label span", HTMLElement).textContent = question;
  select(dialog, "[role=alert]", HTMLElement).textContent = "";
  taker = then;
  dialog.showModal();
  Object.assign(select(dialog, "input", HTMLInputElement), { value: suggestion }).select();
}

/**
 * @param {readonly SourceFile[]} files
 * @param {string} wanted
 */
function freeName(files, wanted) {
  let name = wanted;
  for (let number = 2; files.some((file) => file.name === name); number++) name = wanted.replace(/(\.\w+)?$/, `-${number}$1`);
  return name;
}

export class FileActions {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    onClick(document, { "#new-file": () => this.add(), "#rename-file": () => this.rename(), "#delete-file": () => this.delete() });
    const dialog = select(document, "#naming", HTMLDialogElement);
    onEnter(dialog, () => {
      const name = select(dialog, "input", HTMLInputElement).value.trim();
      const refusal = name ? taker?.refuse?.(name) : "Type a name.";
      if (refusal) return void (select(dialog, "[role=alert]", HTMLElement).textContent = refusal);
      dialog.close();
      taker?.accept(name);
    });
  }

  get files() {
    return this.app.work.program.files;
  }

  /**
   * @param {string} name
   * @param {number} [except] The file that may have it.
   */
  clash(name, except) {
    return this.files.some((other, index) => index !== except && other.name === name) ? `There is already a file called ${name}.` : undefined;
  }

  /**
   * @param {readonly SourceFile[]} files
   * @param {number} shown
   * @param {string} reason
   */
  change(files, shown, reason) {
    this.app.program.current = shown;
    this.app.edit({ files }, reason);
    this.app.program.focus();
  }

  add() {
    askName("The new file's name", freeName(this.files, "classes.pfj"), {
      refuse: (name) => this.clash(name),
      accept: (name) => this.change([...this.files, { name, text: "" }], this.files.length, `${name} was added`),
    });
  }

  rename() {
    const index = this.app.program.current;
    const old = this.files[index].name;
    askName("The file's name", old, {
      refuse: (name) => this.clash(name, index),
      accept: (name) => this.change(this.files.with(index, { ...this.files[index], name }), index, `${old} was renamed`),
    });
  }

  /** The file also goes under Deleted, where people look for it, and where it is safe from the thinning of histories. */
  delete() {
    const { keeper, program } = this.app;
    const [index, file] = [program.current, this.files[program.current]];
    const rest = this.files.toSpliced(index, 1);
    this.change(rest.length > 0 ? rest : [BLANK_FILE], Math.max(0, index - 1), `${file.name} was deleted`);
    const work = freshWork([file]);
    const entry = { name: file.name, deleted: new Date().toISOString(), home: keeper.holding?.id, origin: { ...keeper.origin, key: "" }, original: work.program, work };
    const id = file.text.trim() ? keeper.shelf.add(entry).id : undefined;
    this.app.say(`\`${file.name}\` is deleted.`, "news", button("Undo", () => this.insert(file, id, index)));
  }

  /**
   * Puts a file back into the program on the page. It replaces only the blank file that deleting the last one left.
   * @param {SourceFile} file
   * @param {string} [id] Its entry under Deleted.
   * @param {number} [index]
   */
  insert(file, id, index = this.files.length) {
    const { keeper } = this.app;
    const others = this.files.filter(({ name, text }) => this.files.length > 1 || name !== BLANK_FILE.name || text !== "");
    const name = freeName(others, file.name);
    this.change(others.toSpliced(index, 0, { ...file, name }), Math.min(index, others.length), `${name} was put back`);
    // If the browser has refused the program, that entry is the only copy that it has.
    if (id && keeper.holding && keeper.shelf.isStored(keeper.holding.id)) keeper.shelf.remove([id]);
    this.app.say(`\`${name}\` is back.`);
  }
}
