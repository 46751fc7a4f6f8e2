// Adding, renaming and deleting the files of a program.
import { button, onClick, select } from "../common.js";
import { onEnter } from "./host.js";
import { freshWork } from "./work.js";
/** @import { SourceFile } from "../protocol.js" */
/** @import { App } from "./app.js" */

/** @type {(name: string) => string | undefined} What the dialog for a name does with its answer. */
let acceptName = () => undefined;

/**
 * @param {string} question
 * @param {string} suggestion
 * @param {(name: string) => string | undefined} accept It may give a reason to refuse the name.
 */
export function askName(question, suggestion, accept) {
  const dialog = select(document, "#naming", HTMLDialogElement);
  select(dialog, "label span", HTMLElement).textContent = question;
  select(dialog, "[role=alert]", HTMLElement).textContent = "";
  acceptName = accept;
  dialog.showModal();
  Object.assign(select(dialog, "input", HTMLInputElement), { value: suggestion }).select();
}

export class FileActions {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    onClick(document, { "#new-file": () => this.add(), "#rename-file": () => this.rename(), "#delete-file": () => this.delete() });
    const dialog = select(document, "#naming", HTMLDialogElement);
    onEnter(dialog, () => {
      const name = select(dialog, "input", HTMLInputElement).value.trim();
      const refusal = name ? acceptName(name) : "Type a name.";
      if (refusal) select(dialog, "[role=alert]", HTMLElement).textContent = refusal;
      else dialog.close();
    });
  }

  get files() {
    return this.app.work.program.files;
  }

  /** @param {string} wanted */
  freeName(wanted) {
    let name = wanted;
    for (let number = 2; this.files.some((file) => file.name === name); number++) name = wanted.replace(/(\.\w+)?$/, `-${number}$1`);
    return name;
  }

  /**
   * @param {string} question
   * @param {SourceFile} file
   * @param {() => void} [then]
   */
  name(question, file, then) {
    askName(question, file.name, (name) => {
      if (this.files.some((other) => other !== file && other.name === name)) return `There is already a file called ${name}.`;
      file.name = name;
      then?.();
      this.show(this.files.indexOf(file));
      return undefined;
    });
  }

  /** @param {number} index */
  show(index) {
    this.app.program.current = index;
    this.app.program.load();
    this.app.programChanged();
  }

  add() {
    const file = { name: this.freeName("classes.pfj"), text: "" };
    this.name("The new file's name", file, () => this.files.push(file));
  }

  rename() {
    this.name("The file's name", this.files[this.app.program.current]);
  }

  /** The file goes among the deleted programs, so it can be had back after the chance to undo has passed. */
  delete() {
    const { keeper } = this.app;
    const files = this.files;
    const index = this.app.program.current;
    const [file] = files.splice(index, 1);
    const work = freshWork([file]);
    const time = new Date().toISOString();
    if (file.text.trim()) keeper.shelf.add({ name: file.name, time, deleted: time, origin: { ...keeper.origin, key: "" }, original: work.program, work });
    const blank = { name: "program.pfj", text: "" };
    if (files.length === 0) files.push(blank);
    this.show(Math.max(0, index - 1));
    const undo = () => {
      const isBlankUnused = files[0] === blank && !blank.text;
      if (isBlankUnused) files.shift();
      files.splice(index, 0, { ...file, name: this.freeName(file.name) });
      this.show(Math.min(index, files.length - 1));
    };
    this.app.say(`\`${file.name}\` is deleted.`, "news", button("Undo", undo));
  }
}
