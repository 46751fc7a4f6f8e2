// The work that is on the page. Its program changes only in `open` and `write`: to the type checker it is read-only.
//
// Work goes on the shelf as soon as it has something of the person's own, which is an edit, or a step of an exercise.
//
// No tab overwrites another. Each such change gives the program a new revision. A tab that finds a revision that it has not
// seen leaves that program alone, and goes on in a copy.
import { Bookmarks } from "./bookmarks.js";
import { firstName } from "./names.js";
import { Shelf } from "./shelf.js";
import { TYPING, reasonForTyping } from "./versions.js";
import { freshWork, isOwn, sameEffort, sameProgram, withNewlines } from "./work.js";
/** @import { App } from "./app.js" */
/** @import { Holding, Opened, Origin, Saved, WorkChange } from "./types.js" */

/** A longer program is stored only when the typing pauses for this many milliseconds. */
const LONG_PROGRAM = 100_000;
const TYPING_PAUSE = 250;

export class Keeper {
  #work = freshWork([{ name: "", text: "" }]);
  #original = this.#work.program;

  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.shelf = new Shelf((byAnotherTab) => (byAnotherTab ? this.followOtherTabs() : app.list.refresh()));
    this.bookmarks = new Bookmarks(this.shelf);
    /** @type {Origin} */
    this.origin = { kind: "new", label: "", key: "" };
    /** @type {Holding | undefined} */
    this.holding = undefined;
    this.timer = 0;
    addEventListener("pagehide", () => this.flush());
    document.addEventListener("visibilitychange", () => this.flush());
    addEventListener("pageshow", ({ persisted }) => persisted && this.followOtherTabs());
    addEventListener("beforeunload", (event) => {
      this.flush();
      if (this.shelf.store.waiting.size > 0) event.preventDefault();
    });
  }

  get work() {
    return this.#work;
  }

  /** The program as it came. */
  get original() {
    return this.#original;
  }

  get isEdited() {
    return !sameProgram(this.work.program, this.original);
  }

  /** What a bookmark or the shelf is given. */
  get opened() {
    return { origin: this.origin, original: this.original, work: { ...this.work, view: this.app.tabs.view } };
  }

  stored() {
    return this.holding && this.shelf.get(this.holding.id);
  }

  /** The stored program, unless another tab has changed it or it has been deleted. */
  ours() {
    const stored = this.stored();
    return stored && !stored.deleted && stored.revision === this.holding?.revision ? stored : undefined;
  }

  /**
   * Puts other work on the page. What was there stays on the shelf, if it was the person's own.
   * @param {Opened} opened
   */
  open({ work, original, origin, id, revision, isAuthor = false }) {
    this.flush();
    const { program, runs, marks, ownSteps, ownTyping, detour } = structuredClone(work);
    this.#work = { program: withNewlines(program), runs, marks, ownSteps, ownTyping, detour };
    this.#original = withNewlines(original);
    this.origin = origin;
    this.holding = id && revision ? { id, revision, isAuthor } : undefined;
    // A tab's bookmark may have work that the shelf has lost, or never had room for.
    if (isOwn(this.work, this.original) && (isAuthor || !this.stored())) this.hold();
  }

  /**
   * Changes the work, and stores it.
   * @param {WorkChange} change
   * @param {string} reason What the history is to say, if it keeps the work as it was.
   */
  write({ original = this.original, ...change }, reason) {
    const next = { ...this.work, ...change };
    const why = reason === TYPING ? reasonForTyping(this.work.program, next.program) : reason;
    if (why !== TYPING) this.flush();
    const isStored = this.timer !== 0 || this.ours() !== undefined;
    const mustStore = isStored || (!sameEffort(this.work, next) && (isOwn(this.work, this.original) || isOwn(next, original)));
    // The old work goes on the shelf first, so that the change passes through the shelf's door.
    if (mustStore && !isStored) this.hold();
    [this.#work, this.#original] = [next, original];
    clearTimeout(this.timer);
    const isLong = next.program.files.reduce((length, { text }) => length + text.length, 0) >= LONG_PROGRAM;
    this.timer = mustStore && why === TYPING && isLong ? setTimeout(() => this.flush(), TYPING_PAUSE) : 0;
    if (this.timer) return;
    if (mustStore) this.save(why);
    this.mark(true);
  }

  /** Stores typing that is waiting. */
  flush() {
    if (!this.timer) return;
    clearTimeout(this.timer);
    this.timer = 0;
    this.save(TYPING);
    this.mark(true);
  }

  /** @param {string} reason */
  save(reason) {
    const saved = this.shelf.revise(this.hold(), this.opened, reason);
    if (saved.revision !== this.holding?.revision) this.become(saved);
  }

  /** The work's place on the shelf. If it has none that is still its own, it is given a new one. */
  hold() {
    const ours = this.ours();
    if (ours) return ours;
    const other = this.stored();
    const saved = this.addCopy();
    if (other && !other.deleted) this.app.say(`“${other.name}” has changed in another tab, so this one goes on as “${saved.name}”. Both are in My work.`);
    return saved;
  }

  /** Goes on in a new program on the shelf, which starts as the work now is. */
  addCopy() {
    const name = this.stored()?.name ?? firstName(this.origin, this.original);
    const saved = this.shelf.add({ ...this.opened, name });
    this.become(saved);
    this.app.safety.ask();
    return saved;
  }

  /** @param {Saved} saved */
  become({ id, revision }) {
    const isNew = id !== this.holding?.id;
    this.holding = { id, revision, isAuthor: true };
    if (isNew) this.app.list.refresh();
  }

  duplicate() {
    this.flush();
    const copy = this.addCopy();
    this.mark(true);
    return copy;
  }

  /** What was typed here is never replaced, not even by a tab that started from it. */
  followOtherTabs() {
    const stored = this.stored();
    if (this.holding?.isAuthor && stored && !stored.deleted && stored.revision !== this.holding.revision) {
      this.hold();
      this.mark(false);
    }
    this.app.list.refresh();
  }

  /** @param {boolean} isLatest Whether a new visit should start here, even if another tab has been used since. */
  mark(isLatest) {
    this.bookmarks.write({ ...this.holding, ...this.opened }, isLatest);
  }
}
