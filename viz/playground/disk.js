// Under `pfj-machine play`: following the files as they are saved in another editor, without losing edits made here.
import { onClick, prose, select } from "../common.js";
import { withLineFeeds } from "./work.js";
/** @import { FilesReply } from "../protocol-server.ts" */
/** @import { SourceFile } from "../protocol.ts" */
/** @import { App } from "./app.js" */
/** @import { ProgramText } from "./types.js" */

/** How often the server is asked, in milliseconds. */
const POLL_TIME = 400;
const SERVER_GONE = "The server has stopped, so nothing can be run. Your text is still here. Start `pfj-machine play` again, and open the address that it prints.";

/**
 * The files of `program`, with the texts that those of the same name have in `saved`.
 * @param {ProgramText} program
 * @param {SourceFile[]} saved
 */
function updated({ files }, saved) {
  return files.map((file) => saved.find(({ name }) => name === file.name) ?? file);
}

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
    this.files = files?.map(({ name, text }) => ({ name, text: withLineFeeds(text) })) ?? this.files;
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
    if (taken.length > 0) this.rebase(taken.map(({ saved }) => saved), true);
    const names = this.changed().map(({ saved }) => saved.name);
    this.question.hidden = names.length === 0;
    select(this.question, "span", HTMLElement).textContent = `${names.join(", ")} was saved in another editor, and has also been edited here.`;
  }

  /** @param {boolean} takesSaved */
  settle(takesSaved) {
    this.question.hidden = true;
    this.rebase(this.changed().map(({ saved }) => saved), takesSaved);
    if (takesSaved) this.app.say("Your edits are in this program's History.");
  }

  /**
   * From now on, edits are measured from these files.
   * @param {SourceFile[]} saved
   * @param {boolean} takesSaved Whether they also replace those on the page.
   */
  rebase(saved, takesSaved) {
    const { keeper, work } = this.app;
    const [original, reason] = [{ ...keeper.original, files: updated(keeper.original, saved) }, "a file was loaded from disk"];
    if (takesSaved) this.app.edit({ files: updated(work.program, saved) }, reason, { original });
    else keeper.write({ original }, reason);
  }
}
