// Under `pfj-machine play`: following the files as they are saved in another editor, without losing edits made here.
/* global onClick, select */
/* exported Disk */
"use strict";

/** How often the server is asked, in milliseconds. */
const POLL_TIME = 400;

class Disk {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.version = 0;
    this.variables = "";
    /**
     * The files as they are on disk.
     * @type {SourceFile[]}
     */
    this.files = [];
    this.question = select(document, "#question", HTMLElement);
    onClick(document, { "#take": () => this.settle(true), "#keep": () => this.settle(false) });
  }

  /** Says whether anything has changed. */
  async read() {
    /** @type {{version: number, variables: string, files: (SourceFile & {problem: string | null})[] | null}} */
    const { version, variables, files } = await (await fetch(`files/${this.version}`)).json();
    [this.version, this.variables] = [version, variables];
    this.files = files?.map(({ name, text }) => ({ name, text })) ?? this.files;
    files?.forEach(({ problem }) => problem && this.app.say(problem, true));
    return files !== null;
  }

  async follow() {
    while (this.files.length > 0) {
      this.merge();
      do await new Promise((wake) => setTimeout(wake, POLL_TIME));
      while (!(await this.read().catch(() => false)));
    }
  }

  /** The files that the page shows and that have changed on disk since it took them. */
  changed() {
    return this.files.flatMap((saved) => {
      const [shown, original] = [this.app.work.program.files, this.app.originals].map((files) => files.find(({ name }) => name === saved.name));
      return shown && original && original.text !== saved.text ? [{ saved, shown, original }] : [];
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
    if (takesSaved) this.app.setAside();
    for (const { saved, shown, original } of this.changed()) {
      original.text = saved.text;
      if (takesSaved) shown.text = saved.text;
    }
    this.question.hidden = true;
    if (takesSaved) this.reload();
    this.app.keep();
  }

  reload() {
    this.app.program.load();
    this.app.programChanged();
  }
}
