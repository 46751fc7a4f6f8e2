// Keeping the work that is on the page.
//
// Two things are stored. An edited program goes on the *shelf*, and only an edit writes it. The *bookmark* says what this
// tab has open and at which step. Each tab has its own, for a reload, and there is a shared one for a new visit.
//
// No tab overwrites another. Each save gives a program a new revision. A tab that finds a revision that it has not seen
// leaves that program alone, and goes on in a copy.
import { IS_SERVED } from "./engine.js";
import { FRAME_NAME } from "./host.js";
import { STORAGE_VERSION, Shelf } from "./shelf.js";
import { readStored, uniqueToken, writeStored } from "./storage.js";
import { isProgram, isText, isWork, sameProgram } from "./work.js";
/** @import { App } from "./app.js" */
/** @import { Holding, Opened, Origin, ProgramText } from "./types.js" */

/** A longer program is stored only when the typing pauses for this many milliseconds. */
const LONG_PROGRAM = 100_000;
const TYPING_PAUSE = 250;

/** `play` has a new address each time, but is the same place. */
const BOOKMARK_KEY = `pfj-machine/${STORAGE_VERSION}/bookmark/${IS_SERVED ? "play" : location.pathname}${FRAME_NAME}`;

export class Keeper {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.shelf = new Shelf(() => this.shelfChanged());
    /** Tells this tab's shared bookmark from another's. */
    this.tab = uniqueToken();
    /** The program as it came, and from where. */
    this.original = structuredClone(app.work.program);
    /** @type {Origin} */
    this.origin = { kind: "new", label: "", key: "" };
    /** @type {Holding | undefined} */
    this.holding = undefined;
    this.timer = 0;
    this.isSaving = false;
    addEventListener("pagehide", () => this.flush());
    document.addEventListener("visibilitychange", () => this.flush());
    addEventListener("pageshow", ({ persisted }) => persisted && this.shelfChanged());
    addEventListener("beforeunload", (event) => {
      this.flush();
      if ([...this.shelf.unstored.values()].some((saved) => !saved.deleted)) event.preventDefault();
    });
  }

  get isEdited() {
    return !sameProgram(this.app.work.program, this.original);
  }

  /**
   * From now on, the work on the page is this.
   * @param {Opened} opened
   */
  begin({ original, origin, id, revision, isAuthor = false }) {
    [this.original, this.origin] = [structuredClone(original), origin];
    this.holding = id && revision ? { id, revision, isAuthor } : undefined;
    // A tab's bookmark may have text that the shelf has lost, or never had room for.
    if (this.isEdited && (!this.holding || isAuthor) && !this.stored()?.deleted) this.save();
    this.mark(true);
  }

  stored() {
    return this.holding && this.shelf.get(this.holding.id);
  }

  edited() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.flush(), TYPING_PAUSE);
    if (this.app.work.program.files.reduce((length, { text }) => length + text.length, 0) < LONG_PROGRAM) this.flush();
  }

  /** Stores an edit that is waiting. */
  flush() {
    if (!this.timer) return;
    clearTimeout(this.timer);
    this.timer = 0;
    if (this.holding || this.isEdited) this.save();
    this.mark(true);
  }

  save() {
    const stored = this.stored();
    const { work } = this.app;
    const { original, origin } = this;
    const isOurs = stored && !stored.deleted && stored.revision === this.holding?.revision;
    if (isOurs && sameProgram(stored.work.program, work.program) && stored.work.program.book === work.program.book) return;
    const fresh = { time: new Date().toISOString(), origin, original, work };
    this.isSaving = true;
    const saved = isOurs ? { ...stored, ...fresh, revision: uniqueToken() } : this.shelf.add({ ...fresh, name: stored?.name ?? this.firstName() });
    if (isOurs) this.shelf.put(saved);
    this.isSaving = false;
    this.holding = { id: saved.id, revision: saved.revision, isAuthor: true };
    if (stored && !stored.deleted && saved.id !== stored.id) {
      this.app.say(`Another tab has changed “${stored.name}”, so this one goes on as “${saved.name}”. Both are in My work.`);
    }
    this.app.list.refresh();
  }

  firstName() {
    return this.origin.kind === "example" ? this.origin.label : this.app.work.program.files[0].name.split(/[/\\]/).pop() || "program";
  }

  /** Leaves the program on the shelf as it is, so that the page can show something else under the same origin. */
  release() {
    this.flush();
    this.holding = undefined;
  }

  /** What was typed here is never replaced, not even by a tab that started from it. */
  shelfChanged() {
    if (this.isSaving) return;
    const stored = this.stored();
    if (this.holding?.isAuthor && stored && !stored.deleted && stored.revision !== this.holding.revision) {
      this.save();
      this.mark(false);
    }
    this.app.list.refresh();
  }

  /**
   * Writes the bookmarks. Merely stepping does not take the shared one from a tab that has been used since.
   * @param {boolean} isLatest
   */
  mark(isLatest) {
    const { holding, original, origin, tab } = this;
    const work = { ...this.app.work, view: this.app.tabs.view };
    const bookmark = { version: STORAGE_VERSION, tab, address: location.pathname, ...holding, origin, original, work };
    // One that is too large must not leave an older one to be resumed.
    if (writeStored("sessionStorage", BOOKMARK_KEY, bookmark)) writeStored("sessionStorage", BOOKMARK_KEY, undefined);
    if (!isLatest && readStored("localStorage", BOOKMARK_KEY)?.tab !== tab) return;
    const isShelved = holding && !this.shelf.unstored.has(holding.id);
    writeStored("localStorage", BOOKMARK_KEY, isShelved ? { ...bookmark, original: undefined, work: { ...work, program: undefined } } : bookmark);
  }

  /**
   * What this tab had open before a reload.
   * @returns {Opened | undefined}
   */
  resumeTab() {
    const bookmark = readStored("sessionStorage", BOOKMARK_KEY);
    if (bookmark?.address !== location.pathname) return undefined;
    const opened = this.resume(bookmark);
    if (opened) this.tab = bookmark.tab;
    return opened;
  }

  /**
   * What was last open in any tab.
   * @param {boolean} atThisAddress Whether to pass over what an earlier run of `play` had open.
   */
  resumeLast(atThisAddress) {
    const bookmark = readStored("localStorage", BOOKMARK_KEY);
    return atThisAddress && bookmark?.address !== location.pathname ? undefined : this.resume({ ...bookmark, isAuthor: false });
  }

  /**
   * @param {any} bookmark
   * @returns {Opened | undefined}
   */
  resume(bookmark) {
    if (bookmark?.version !== STORAGE_VERSION || !isText(bookmark.origin?.key)) return undefined;
    const { id, revision, isAuthor, origin, original, work } = bookmark;
    const stored = isText(id) ? this.shelf.get(id) : undefined;
    const hasText = isWork(work) && isProgram(original);
    if (stored?.deleted) return undefined;
    if (!stored || (isAuthor && hasText)) return hasText ? { id, revision, isAuthor, origin, original, work } : undefined;
    const resumed = { ...work, program: stored.work.program };
    return { ...stored, work: stored.revision === revision && isWork(resumed) ? resumed : stored.work };
  }

  /**
   * The person's versions of what has just been opened, the newest first.
   * @param {Origin} origin
   * @param {ProgramText} original
   */
  versionsOf(origin, original) {
    return this.shelf.live().filter((saved) => origin.key !== "" && saved.origin.key === origin.key && !sameProgram(saved.work.program, original));
  }
}
