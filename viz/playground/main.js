// The playground: where the work comes from, where it goes, and what happens when it changes.
/* global Desk, Disk, IS_SERVED, ProgramView, StepsView, Stopped, Tabs, count, download, followTheme, fromLink, onClick, prose, recall, remember, select, toLink */
"use strict";

const FIRST_EXAMPLE = "peano";
const FIRST_HINT = "Press Step, or click any redex in the graph or in the term. Then edit the program, and watch it follow.";
/** Work that has taken this many milliseconds shows its progress, and can be stopped. */
const SLOW = 300;
/** A browser cannot edit much more, in bytes. */
const MAX_FILES_BYTES = 4 << 20;
/** Where the work is kept, and where edits go when other work replaces them. */
const PRESENT = location.pathname;
const EARLIER = "earlier";

/**
 * @param {SourceFile[]} files
 * @param {string} [variables]
 * @returns {Work}
 */
function freshWork(files, variables = "") {
  return { program: { files, expression: "", variables, main: 0 }, runs: [{ strategy: "lazy", seed: 0, choices: [], step: 0 }], marks: [] };
}

class App {
  constructor() {
    this.work = freshWork([{ name: "", text: "" }]);
    /** The files as they came, before any edit here. */
    this.originals = structuredClone(this.work.program.files);
    /** @type {Hello} */
    this.hello = { examples: [], strategies: [], definitions: "", key: "", style: "" };
    this.desk = new Desk("editor", () => this.showProgress());
    this.program = new ProgramView(this);
    this.steps = new StepsView(this);
    this.tabs = new Tabs(this);
    this.disk = new Disk(this);
    this.examples = select(document, "#examples", HTMLSelectElement);
    this.compact = Object.assign(select(document, "#compact", HTMLInputElement), { checked: true });
    /** The timers for storing the work, and for showing progress. */
    this.keepTimer = 0;
    this.progressTimer = 0;
    /** Whether the browser has refused to store the work. */
    this.isUnkept = false;
  }

  async start() {
    this.steps.desk.open();
    [this.hello] = await Promise.all([this.desk.ask(() => ({ ask: "hello" })), IS_SERVED && this.disk.read()]);
    // The library made this markup, and none of it is the user's.
    select(document, ".definitions", SVGElement).innerHTML = this.hello.definitions;
    select(document, ".key", HTMLElement).innerHTML = this.hello.key;
    select(document, "#picture-style", HTMLElement).textContent = this.hello.style;
    this.listen();
    this.tabs.open("steps");
    const kept = recall(PRESENT);
    this.say(FIRST_HINT);
    if (kept) this.take(kept, kept.originals);
    else this.pick(this.disk.files.length > 0 ? ":disk" : FIRST_EXAMPLE);
    await this.openLink();
    this.disk.follow();
  }

  listen() {
    const picker = select(document, "#picker", HTMLInputElement);
    onClick(document, {
      "#open": () => picker.click(),
      "#save": () => this.save(),
      "#link": () => this.copyLink().catch((error) => this.fail(error)),
      "#stop": () => this.stop(),
      "#theme": () => document.documentElement.classList.toggle("dark"),
      "#help": () => {
        select(document, "#licences", HTMLElement).textContent = select(document, "#notices", HTMLScriptElement).text;
        select(document, "#keys", HTMLDialogElement).showModal();
      },
    });
    this.examples.addEventListener("change", () => this.pick(this.examples.value));
    this.compact.addEventListener("change", () => this.showResults());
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
    addEventListener("hashchange", () => this.openLink());
    addEventListener("pagehide", () => this.keepTimer && this.keepNow());
    addEventListener("beforeunload", (event) => this.isUnkept && this.isEdited && event.preventDefault());
  }

  /**
   * Acts on a key, and says whether it did.
   * @param {KeyboardEvent} event
   */
  press(event) {
    const { key, target } = event;
    if (document.querySelector("dialog[open]") || event.altKey) return false;
    if (!event.ctrlKey && !event.metaKey) {
      if (key === "Escape") this.stop();
      const isInField = target instanceof Element && target.matches("textarea, select, input:not([type=checkbox])");
      return !isInField && this.tabs.current === "steps" && this.steps.press(event);
    }
    if (key === "Enter") this.steps.move({ forward: 1 });
    if (key === "s") this.save();
    return key === "Enter" || key === "s";
  }

  /** @param {string | object} ask */
  request(ask) {
    return { program: this.work.program, compact: this.compact.checked, ask };
  }

  /**
   * @param {string} words Names stand between backticks.
   * @param {boolean} [isAlarm]
   */
  say(words, isAlarm = false) {
    const notice = select(document, "#notice", HTMLElement);
    notice.replaceChildren(...prose(words));
    notice.classList.toggle("alarm", isAlarm);
  }

  /** @param {unknown} error */
  fail(error) {
    if (error instanceof Error && error.message) this.say(error.message, !(error instanceof Stopped));
  }

  get desks() {
    return [this.steps.desk, this.tabs.desk, this.desk];
  }

  showProgress() {
    const slow = this.desks.find((desk) => desk.busyFor > SLOW);
    const done = slow?.progress && `${count(slow.progress.steps)} steps, ${count(Math.round(slow.progress.bytes / 2 ** 20))} MiB, `;
    const progress = select(document, "#progress", HTMLElement);
    progress.textContent = slow ? `${done ?? ""}${Math.floor(slow.busyFor / 1000)} s` : "";
    progress.hidden = select(document, "#stop", HTMLElement).hidden = !slow;
    const isBusy = this.desks.some((desk) => desk.jobs.length > 0);
    select(document, "main", HTMLElement).dataset.busy = String(isBusy);
    clearTimeout(this.progressTimer);
    if (isBusy) this.progressTimer = setTimeout(() => this.showProgress(), SLOW / 2);
  }

  stop() {
    this.steps.pause();
    this.desks.filter((desk) => desk !== this.desk || desk.busyFor > SLOW).forEach((desk) => desk.stop());
  }

  programChanged() {
    this.say("");
    this.steps.reset();
    this.keep();
    this.check();
  }

  async check() {
    this.desk.makeWay(2000);
    try {
      this.program.showReport(await this.desk.ask(() => this.request("check")));
      this.showResults();
    } catch (error) {
      this.fail(error);
    }
  }

  showResults() {
    if (this.program.report.isValid) this.steps.act("show");
    else {
      this.steps.setStale(true);
      this.say("The program has an error, which is shown under the editor.");
    }
    this.tabs.refresh();
  }

  get isEdited() {
    return this.work.program.files.some(({ text }, index) => text !== this.originals[index]?.text);
  }

  /** Stores the work, a moment after it has stopped changing. */
  keep() {
    clearTimeout(this.keepTimer);
    this.keepTimer = setTimeout(() => this.keepNow(), 250);
  }

  keepNow() {
    const wasUnkept = this.isUnkept;
    [this.keepTimer, this.isUnkept] = [0, !remember(PRESENT, { ...this.work, originals: this.originals })];
    if (this.isUnkept && !wasUnkept && this.isEdited) this.say("The browser will not store this program, so a reload would lose it. Save it as a file.", true);
  }

  /** Edits are not lost when other work takes their place. */
  setAside() {
    if (!this.isEdited) return;
    remember(EARLIER, { ...this.work, originals: this.originals });
    this.say("Your edits are kept, as “My earlier edits” in the list of examples.");
    this.listExamples();
  }

  listExamples() {
    const options = this.hello.examples.map(({ name, summary }) => Object.assign(new Option(name), { title: summary }));
    if (this.disk.files.length > 0) options.unshift(new Option("The files on disk", ":disk"));
    if (recall(EARLIER)) options.unshift(new Option("My earlier edits", ":earlier"));
    const shown = this.hello.examples.find(({ text }) => this.originals.length === 1 && text === this.originals[0].text);
    this.examples.replaceChildren(Object.assign(new Option("Examples…", ""), { disabled: true }), ...options);
    this.examples.value = shown?.name ?? "";
  }

  /**
   * @param {Work} work
   * @param {SourceFile[]} [originals]
   */
  take({ program, runs, marks }, originals = program.files) {
    this.setAside();
    this.steps.reset();
    this.work = structuredClone({ program, runs, marks });
    this.originals = structuredClone(originals);
    this.program.current = 0;
    this.program.load();
    this.program.source.area.scrollTo(0, 0);
    this.steps.runs.forEach((run) => (run.frame = undefined));
    this.listExamples();
    this.disk.merge();
    this.keep();
    this.check();
  }

  /** @param {string} name An example's, or `:disk`, or `:earlier`. */
  pick(name) {
    const [example, earlier] = [this.hello.examples.find((it) => it.name === name), recall(EARLIER)];
    if (example && this.originals[0].name) this.say(example.summary);
    if (example) this.take(freshWork([{ name: example.file, text: example.text }]));
    else if (name === ":disk") this.take(freshWork(this.disk.files, this.disk.variables));
    else if (earlier) this.take(earlier, earlier.originals);
  }

  /** @param {File[]} files */
  async openFiles(files) {
    /** @param {File} file */
    const decode = async (file) => {
      const bytes = Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join("");
      return this.desk.ask(() => ({ ask: { decode: { name: file.name, bytes } } }));
    };
    try {
      if (files.reduce((size, file) => size + file.size, 0) > MAX_FILES_BYTES) throw new Error("The playground opens up to 4 MiB of text. The command line takes more.");
      const decoded = await Promise.all(files.map(decode));
      this.say("");
      if (decoded.length > 0) this.take(freshWork(decoded));
    } catch (error) {
      this.fail(error);
    }
  }

  /** A link is opened once. From then on it is the person's own work, which a reload keeps. */
  async openLink() {
    const fragment = location.hash.slice(1);
    if (!fragment) return;
    history.replaceState(null, "", location.pathname + location.search);
    await fromLink(fragment).then((work) => this.take(work), (error) => this.fail(error));
  }

  async copyLink() {
    const link = `${location.href.split("#")[0]}#${await toLink(this.work)}`;
    try {
      await navigator.clipboard.writeText(link);
      const reach = IS_SERVED ? " It opens while this server runs; the part from # on works in any copy of the playground." : "";
      this.say(`The link is copied. It holds the program, the step and the redexes that you chose.${reach}`);
    } catch {
      select(document, "#copy", HTMLDialogElement).showModal();
      Object.assign(select(document, "#copy input", HTMLInputElement), { value: link }).select();
    }
  }

  save() {
    const { name, text } = this.work.program.files[this.program.current];
    download(name.split(/[/\\]/).pop() || "program.pfj", "application/octet-stream", text);
  }
}

followTheme();
const app = new App();
app.start().catch((error) => app.fail(error));
