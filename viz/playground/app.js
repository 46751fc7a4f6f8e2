// The playground: where the work comes from, where it goes, and what happens when it changes.
import { count, onClick, prose, select } from "../common.js";
import { remember, settings, toggleTheme } from "../settings.js";
import { Disk } from "./disk.js";
import { RequestQueue, IS_SERVED, Stopped } from "./engine.js";
import { FileActions } from "./files.js";
import { HistoryView } from "./history.js";
import { FRAME_NAME, adoptStyles, saveFile, showBlocked, showToCopy, toClipboard } from "./host.js";
import { Keeper } from "./keeper.js";
import { fromLink, toLink } from "./link.js";
import { WorkList } from "./list.js";
import { migrate } from "./migrate.js";
import { BLANK_FILE } from "./names.js";
import { Offers } from "./offers.js";
import { Panes } from "./panes.js";
import { ProgramView } from "./program.js";
import { Safety } from "./safety.js";
import { StepsView } from "./steps.js";
import { Tabs } from "./tabs.js";
import { UndoStack } from "./undo.js";
import { TYPING } from "./versions.js";
import { IN_PLACE, digest, freshRun, freshWork, kindOfRules, withNewlines } from "./work.js";
/** @import { Ask, HelloReply, Request, SourceFile } from "../protocol.ts" */
/** @import { Opened, Origin, ProgramText, Work, WorkChange } from "./types.js" */

/** For each kind of rules. The first has `null`, which the books lack. */
const FIRST_EXAMPLES = { pfj: "peano", [IN_PLACE]: "alias", book: "pair" };
const FIRST_HINT = "Press Step, or click any redex in the graph or in the term. Then edit the program, and watch it follow.";
/** Work that has taken this many milliseconds shows its progress, and can be stopped. */
const SLOW = 300;
/** A browser cannot edit much more, in bytes. */
const MAX_FILES_BYTES = 4 << 20;

export class App {
  constructor() {
    this.keeper = new Keeper(this);
    this.undoStack = new UndoStack();
    /** @type {HelloReply} */
    this.hello = { examples: [], key: "", style: "" };
    this.queue = new RequestQueue("editor", () => this.showProgress());
    this.panes = new Panes();
    this.program = new ProgramView(this);
    this.files = new FileActions(this);
    this.steps = new StepsView(this);
    this.tabs = new Tabs(this);
    this.disk = new Disk(this);
    this.list = new WorkList(this);
    this.history = new HistoryView(this);
    this.offers = new Offers(this);
    this.safety = new Safety(this);
    this.examples = select(document, "#examples", HTMLSelectElement);
    this.book = select(document, "#book", HTMLSelectElement);
    this.compact = Object.assign(select(document, "#compact", HTMLInputElement), { checked: settings.compact === true });
    this.progressTimer = 0;
  }

  /** @returns {Work} */
  get work() {
    return this.keeper.work;
  }

  async start() {
    // The list needs no engine, so the work can be rescued even where that cannot start.
    this.list.refresh();
    try {
      this.steps.queue.open();
      [this.hello] = await Promise.all([this.queue.ask(() => ({ ask: "hello" })), IS_SERVED && this.disk.read()]);
    } catch (error) {
      return showBlocked(error instanceof Error ? String(error.cause ?? error.message) : "");
    }
    // The library made this markup, and none of it is the user's.
    select(document, ".key", HTMLElement).innerHTML = this.hello.key;
    select(document, "#picture-style", HTMLElement).textContent = this.hello.style;
    adoptStyles();
    const options = this.hello.examples.map(({ name, summary }) => Object.assign(new Option(name), { title: summary }));
    if (this.disk.files.length > 0) options.unshift(new Option("The files on disk", ":disk"));
    this.examples.append(Object.assign(new Option("Examples…", ""), { disabled: true }), ...options);
    // Until now there has been no program to edit.
    select(document, "#program", HTMLElement).inert = false;
    this.listen();
    this.tabs.open("steps");
    await this.openLink(this.resume());
    if (IS_SERVED) this.disk.follow();
  }

  /**
   * A reload keeps this tab's work. A new visit has the files or the book that `play` was given, or else the last work of any tab.
   * Says whether there was any work to go on with.
   */
  resume() {
    const old = migrate(this.keeper.shelf, this.hello.examples);
    const hasFiles = this.disk.files.length > 0;
    const isGiven = hasFiles || this.disk.book !== "";
    const { bookmarks } = this.keeper;
    const resumed = bookmarks.ofTab() ?? bookmarks.last(isGiven) ?? (this.disk.book || FRAME_NAME ? undefined : old);
    if (resumed) this.take(resumed);
    else this.pick(hasFiles ? ":disk" : FIRST_EXAMPLES[kindOfRules(this.disk.book)], this.disk.book || undefined);
    if (!select(document, "#notice", HTMLElement).hasChildNodes() || !resumed) this.say(FIRST_HINT);
    return resumed !== undefined;
  }

  listen() {
    const picker = select(document, "#picker", HTMLInputElement);
    onClick(document, {
      "#open": () => picker.click(),
      "#save": () => this.save(),
      "#link": () => this.copyLink().catch((error) => this.fail(error)),
      "#stop": () => this.stop(),
      "#theme": toggleTheme,
      "#help": () => this.showHelp(),
      "#learn": () => this.showHelp(),
    });
    this.examples.addEventListener("change", () => this.pick(this.examples.value, this.work.program.book));
    this.book.addEventListener("change", () => this.chooseBook(this.book.value || undefined));
    this.compact.addEventListener("change", () => {
      remember({ compact: this.compact.checked });
      this.showResults();
    });
    picker.addEventListener("change", () => this.openFiles([...(picker.files ?? [])]).finally(() => (picker.value = "")));
    for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
      document.addEventListener(type, (event) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        document.body.classList.toggle("dropping", type === "dragover");
        if (type === "drop") this.openFiles([...event.dataTransfer.files]);
      });
    }
    document.addEventListener("keydown", (event) => this.press(event) && event.preventDefault());
    addEventListener("hashchange", () => this.openLink(true));
    // A frame that is given another link, or goes back to an earlier one, is in another place. This comes before `hashchange`.
    addEventListener("popstate", () => {
      this.keeper.flush();
      if (this.keeper.bookmarks.followAddress() && !this.resume() && !location.hash) this.openLink(false);
    });
  }

  /** @param {string | undefined} book With none, the rules are pFJ's. */
  chooseBook(book) {
    const example = this.hello.examples.find(({ name }) => name === this.examples.value);
    // Under a book, the library takes that book's usual strategy for this one.
    this.work.runs = [freshRun()];
    if (kindOfRules(book) === "book" && example && !example.isFj) {
      this.pick(FIRST_EXAMPLES.book, book);
      return this.say(`The example \`${example.name}\` needs more than the book has, so this is \`${FIRST_EXAMPLES.book}\`.`);
    }
    this.edit({ book }, "other rules were chosen");
  }

  showRules() {
    this.book.value = this.work.program.book ?? "";
    for (const kind of ["book", IN_PLACE]) document.body.classList.toggle(kind, kindOfRules(this.book.value) === kind);
    this.tabs.followRules();
  }

  showHelp() {
    const editorNotices = /\/\*!([^]*?)\*\//.exec(select(document, "#code-mirror", HTMLScriptElement).text)?.[1] ?? "";
    select(document, "#licences", HTMLElement).textContent = select(document, "#notices", HTMLScriptElement).text + editorNotices;
    select(document, "#keys", HTMLDialogElement).showModal();
  }

  /**
   * Acts on a key, and says whether it did.
   * @param {KeyboardEvent} event
   */
  press(event) {
    const { key, target } = event;
    if (document.querySelector("dialog[open]") || event.altKey) return false;
    if (!event.ctrlKey && !event.metaKey) {
      if (key === "Escape" && this.queues.every((queue) => queue.busyFor <= SLOW)) this.panes.setLecture(false);
      if (key === "Escape") this.stop();
      // A list keeps the focus after a choice. It needs only the up and down arrows, so it does not get the keys for stepping.
      if (this.tabs.current !== "steps") return target instanceof Element && target.matches("header select") && /^(Page.*|ArrowLeft|ArrowRight|l)$/.test(key);
      const isInField = target instanceof Element && target.matches("textarea, input:not([type=checkbox]), #source *");
      return (!isInField || (target === this.steps.target && key.startsWith("Page"))) && this.steps.press(event);
    }
    // On a keyboard for another script, the key is known by its place.
    const letter = /^[a-z]$/i.test(key) ? key.toLowerCase() : event.code.replace("Key", "").toLowerCase();
    if (letter === "z" || letter === "y") return this.program.travel(letter === "y" || event.shiftKey ? "redo" : "undo", target);
    if (key === "Enter" && this.tabs.current !== "practice") this.steps.move(this.steps.by(1));
    if (key === "s") this.save();
    return key === "Enter" || key === "s";
  }

  /**
   * @param {Ask} ask
   * @returns {Request}
   */
  request(ask) {
    return { program: this.work.program, compact: this.compact.checked, ask };
  }

  /**
   * @param {string} words Names stand between backticks.
   * @param {"news" | "alarm"} [tone]
   * @param {HTMLElement} [action] A button.
   */
  say(words, tone = "news", action = undefined) {
    const notice = select(document, "#notice", HTMLElement);
    notice.replaceChildren(...(words ? prose(words) : []), ...(action ? [action] : []));
    notice.className = tone;
  }

  /** @param {unknown} error */
  fail(error) {
    if (error instanceof Error && error.message) this.say(error.message, error instanceof Stopped ? "news" : "alarm");
  }

  get queues() {
    return [this.steps.queue, this.tabs.queue, this.queue];
  }

  showProgress() {
    const slow = this.queues.find((queue) => queue.busyFor > SLOW);
    const done = slow?.progress && `${count(slow.progress.steps)} steps, ${count(Math.round(slow.progress.bytes / 2 ** 20))} MiB, `;
    const progress = select(document, "#progress", HTMLElement);
    progress.textContent = slow ? `${done ?? ""}${Math.floor(slow.busyFor / 1000)} s` : "";
    progress.hidden = select(document, "#stop", HTMLElement).hidden = !slow;
    const isBusy = this.queues.some((queue) => queue.jobs.length > 0);
    select(document, "main", HTMLElement).dataset.busy = String(isBusy);
    clearTimeout(this.progressTimer);
    if (isBusy) this.progressTimer = setTimeout(() => this.showProgress(), SLOW / 2);
  }

  stop() {
    this.steps.pause();
    this.queues.filter((queue) => queue !== this.queue || queue.busyFor > SLOW).forEach((queue) => queue.stop());
  }

  /**
   * Changes the program as one step of Undo.
   * @param {Partial<ProgramText>} change
   * @param {string} reason
   * @param {WorkChange} [more]
   */
  edit(change, reason, more) {
    const program = { ...this.work.program, ...change };
    this.undoStack.note(this.work.program, program, reason);
    this.changeWork({ program, ...more }, reason);
  }

  /**
   * Gives the program after one step of Undo or Redo, if there is one.
   * @param {"undo" | "redo"} direction
   * @param {string} part The text that the person is in.
   */
  travel(direction, part) {
    const program = this.undoStack.travel(direction, this.work.program, part);
    if (program) this.changeWork({ program }, direction === "undo" ? "Undo" : "Redo");
    return program;
  }

  /** @param {Work} version From the history of the program on the page. */
  restore({ program, runs, ownSteps, ownTyping, detour }) {
    this.edit({ book: undefined, ...withNewlines(program) }, "a version was restored", { runs: ownSteps ? [ownSteps] : runs, ownSteps, ownTyping, detour });
    this.say("That version is restored. What was here before is in the History too.");
    this.program.focus();
  }

  /**
   * The runs start again, unless the change says where they stand.
   * @param {WorkChange & {program: ProgramText}} edit
   * @param {string} reason
   */
  changeWork(edit, reason) {
    const change = "detour" in edit ? edit : { ...this.offers.detourAfter(edit.program), ...edit };
    const hadSteps = this.work.ownSteps && !change.ownSteps && !change.detour?.ownSteps;
    const hadTyping = this.work.ownTyping && !change.ownTyping && !change.detour?.ownTyping;
    const lost = hadSteps ? "The run starts again. Your own steps are" : hadTyping && "The exercise starts again. Your derivation is";
    this.say(lost ? `${lost} in the History, with the program as it was.` : "");
    this.steps.reset();
    this.keeper.write({ runs: this.steps.starts(), ownSteps: undefined, ownTyping: undefined, ...change }, reason);
    if (reason !== TYPING) this.program.load();
    this.showWork();
  }

  /** Brings the page up to date with work that is new, or has changed. */
  showWork() {
    this.steps.setStale(true);
    this.tabs.expire();
    this.showRules();
    this.showExample();
    this.offers.withdrawVersion();
    this.offers.refresh();
    this.check();
  }

  async check() {
    this.queue.makeWay(2000);
    try {
      this.program.showReport(await this.queue.ask(() => this.request("check")));
      this.showResults();
    } catch (error) {
      this.fail(error);
    }
  }

  showResults() {
    const { fault } = this.program;
    this.showFault(fault ? `The program has an error. ${fault}` : "");
    this.steps.act("show");
    this.tabs.refresh();
  }

  /** @param {string} words Why there is no picture. Unlike a notice, they stay until there is one. */
  showFault(words) {
    const line = select(document, "#fault", HTMLElement);
    line.replaceChildren(...prose(words));
    line.hidden = !words;
  }

  /** The list names the example that is on the page. Once that is edited it names none, so that it can be picked again. */
  showExample() {
    const { origin, isEdited } = this.keeper;
    this.examples.value = origin.kind === "example" && !isEdited ? origin.label : "";
  }

  /**
   * Puts other work on the page. What was there is on the shelf, if it was edited.
   * @param {Opened} opened
   */
  take(opened) {
    this.say("");
    this.keeper.open(opened);
    this.undoStack = new UndoStack();
    this.steps.reset();
    this.steps.runs.forEach((run) => (run.frame = undefined));
    this.program.reset();
    this.tabs.reset();
    if (opened.work.view) this.tabs.view = opened.work.view;
    this.showWork();
    this.keeper.mark(true);
    this.list.refresh();
    this.disk.merge();
  }

  /**
   * Opens something that comes from elsewhere, and offers the person's own version if they have edited it before.
   * @param {Work} work
   * @param {Origin} origin
   */
  takeOriginal(work, origin) {
    const opened = { work, original: withNewlines(work.program), origin };
    this.take(opened);
    this.offers.offerVersion(opened);
  }

  /**
   * Work at step 0, under the strategies that are chosen now.
   * @param {SourceFile[]} files
   * @param {string | undefined} book
   * @param {string} [variables]
   * @returns {Work}
   */
  fromFiles(files, book, variables) {
    const { program, marks } = freshWork(files, variables);
    return { program: { ...program, book }, runs: this.steps.starts(this.work.runs.map((run) => ({ ...run, expression: undefined }))), marks };
  }

  /**
   * @param {string} name An example's, or `:disk`.
   * @param {string | undefined} book
   */
  pick(name, book) {
    const example = this.hello.examples.find((listed) => listed.name === name);
    if (example) {
      const [files, kind] = [[{ name: example.file, text: example.text }], kindOfRules(book)];
      const own = example.isInPlace ? IN_PLACE : undefined;
      // An example shows what it is there for only under its own rules, or under a book's.
      const keepsRules = kind === "book" ? example.isFj : book === own;
      const fresh = freshWork(files);
      const work = keepsRules ? this.fromFiles(files, book) : { ...fresh, program: { ...fresh.program, book: own } };
      this.takeOriginal(work, { kind: "example", label: name, key: `example:${name}` });
      const change = own ? "Assignment is now in place." : kind === "book" ? "It needs more than the book has, so the rules are now pFJ's." : "The rules are now pFJ's.";
      this.say(keepsRules ? example.summary : `${example.summary} ${change}`);
    } else {
      const label = this.disk.files.map((file) => file.name).join(", ");
      this.takeOriginal(this.fromFiles(this.disk.files, book, this.disk.variables), { kind: "disk", label, key: `disk:${label}` });
    }
  }

  startAfresh() {
    this.takeOriginal(this.fromFiles([BLANK_FILE], this.work.program.book), { kind: "new", label: "", key: "" });
    this.program.focus();
  }

  /** @param {File[]} files */
  async openFiles(files) {
    /** @type {(file: File) => Promise<SourceFile>} */
    const decode = async (file) => {
      const bytes = Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join("");
      return this.queue.ask(() => ({ ask: { decode: { name: file.name, bytes } } }));
    };
    try {
      const sources = await this.list.takeBundles(files);
      if (sources.reduce((size, file) => size + file.size, 0) > MAX_FILES_BYTES) throw new Error("The playground opens up to 4 MiB of text. The command line takes more.");
      if (sources.length === 0) return;
      const work = this.fromFiles(await Promise.all(sources.map(decode)), this.work.program.book);
      this.takeOriginal(work, { kind: "file", label: sources.map(({ name }) => name).join(", "), key: `link:${digest(work.program)}` });
    } catch (error) {
      this.fail(error);
    }
  }

  /**
   * A link is opened once. From then on it is the person's own work, which a reload keeps.
   * @param {boolean} hasResumed If not, a frame opens the link that it once had. The browser may let it store nothing.
   */
  async openLink(hasResumed) {
    const fragment = location.hash.slice(1) || (hasResumed ? "" : String(history.state?.link ?? ""));
    if (!fragment) return;
    try {
      const work = await fromLink(fragment);
      const original = withNewlines(work.program);
      /** @type {Origin} */
      const origin = { kind: "link", label: "", key: `link:${digest(original)}` };
      // A course page gives its frames their links again at each reload. The person has not asked to start again.
      if (FRAME_NAME && this.keeper.holding && this.keeper.origin.key === origin.key) this.offers.offerVersion({ work, original, origin });
      else this.takeOriginal(work, origin);
    } catch (error) {
      this.fail(error);
    }
    history.replaceState(history.state, "", location.href.split("#")[0]);
  }

  async copyLink() {
    // A link to Practice sets an exercise, so it must not hold the answer.
    const isExercise = this.tabs.current === "practice";
    const making = toLink({ ...this.work, runs: isExercise ? this.steps.starts() : this.work.runs, view: this.tabs.view }).then((part) => `${location.href.split("#")[0]}#${part}`);
    const [link, isCopied] = await Promise.all([making, toClipboard(making)]);
    if (isCopied) {
      const reach = IS_SERVED ? " It opens while this server runs; the part from # on works in any copy of the playground." : "";
      const holds = isExercise ? "opens this exercise at its start, without your answer" : "holds the program, its rules, the step, the redexes that you chose and the open tab";
      this.say(`The link is copied. It ${holds}.${reach}`);
    } else {
      showToCopy("Copy this link:", link);
    }
  }

  /**
   * @param {string} text
   * @param {string} what How a sentence about it starts.
   */
  async copy(text, what) {
    if (await toClipboard(text)) this.say(`${what} is copied.`);
    else showToCopy(`${what}, to copy:`, text);
  }

  save() {
    const { name, text } = this.work.program.files[this.program.current];
    saveFile(name.split(/[/\\]/).pop() || "program.pfj", "application/octet-stream", text);
  }
}
