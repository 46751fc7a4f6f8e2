// Under `pfj-machine play`: following the files as they are saved in another editor, without losing edits made here.
import { onClick, prose, select } from "../common.js";
/** @import { FilesReply, SourceFile } from "../protocol.js" */
/** @import { App } from "./app.js" */

/** How often the server is asked, in milliseconds. */
const POLL_TIME = 400;
const SERVER_GONE = "The server has stopped, so nothing can be run. Your text is still here. Start `pfj-machine play` again, and open the address that it prints.";

export class Disk {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.version = 0;
    this.variables = "";
    /** The book that `play` was given, if any. */
    this.book = "";
    /**
     * The files as they are on disk.
     * @type {SourceFile[]}
     */
    this.files = [];
    /** Why some of them cannot be read. */
    this.problems = "";
    /** What the warning says now. */
    this.warning = "";
    this.question = select(document, "#question", HTMLElement);
    onClick(document, { "#take": () => this.settle(true), "#keep": () => this.settle(false) });
  }

  /** Says whether anything has changed. */
  async read() {
    /** @type {FilesReply} */
    const { version, variables, book, files } = await (await fetch(`files/${this.version}`)).json();
    [this.version, this.variables, this.book] = [version, variables, book ?? ""];
    this.files = files?.map(({ name, text }) => ({ name, text })) ?? this.files;
    this.problems = files?.flatMap(({ problem }) => problem ?? []).join(" ") ?? this.problems;
    this.warn(this.problems);
    return files !== null;
  }

  /** @param {string} words They stay until there are others, or none. */
  warn(words) {
    if (words === this.warning) return;
    this.warning = words;
    const banner = select(document, "#server", HTMLElement);
    banner.replaceChildren(...prose(words));
    banner.hidden = !words;
  }

  async follow() {
    for (;;) {
      await new Promise((wake) => setTimeout(wake, POLL_TIME));
      if (await this.read().catch(() => this.warn(SERVER_GONE))) this.merge();
    }
  }

  /** The files that the page shows and that have changed on disk since it took them. */
  changed() {
    return this.files.flatMap((saved) => {
      const [shown, original] = [this.app.work.program, this.app.keeper.original].map(({ files }) => files.find(({ name }) => name === saved.name));
      return this.app.keeper.origin.kind === "disk" && shown && original && original.text !== saved.text ? [{ saved, shown, original }] : [];
    });
  }

  /** Takes what would overwrite no edit, and asks about the rest. */
  merge() {
    const taken = this.changed().filter(({ saved, shown, original }) => [original.text, saved.text].includes(shown.text));
    taken.forEach(({ saved, shown, original }) => (shown.text = original.text = saved.text));
    if (taken.length > 0) this.reload();
    const names = this.changed().map(({ saved }) => saved.name);
    this.question.hidden = names.length === 0;
    select(this.question, "span", HTMLElement).textContent = `${names.join(", ")} was saved in another editor, and has also been edited here.`;
  }

  /** @param {boolean} takesSaved */
  settle(takesSaved) {
    if (takesSaved) this.app.keeper.release();
    for (const { saved, shown, original } of this.changed()) {
      original.text = saved.text;
      if (takesSaved) shown.text = saved.text;
    }
    this.question.hidden = true;
    if (!takesSaved) return this.app.keeper.mark(true);
    this.reload();
    this.app.say("Your edits are in My work.");
  }

  reload() {
    this.app.program.load();
    this.app.programChanged();
  }
}
