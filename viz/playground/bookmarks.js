// Bookmarks say what is open, and at which step. Each tab has its own, for a reload, and there is a shared one for a new visit.
//
// A bookmark belongs to a *place*. For a page that is its path. Frames share their storage and often their path, so a
// frame's place also has the page around it, its position there, and its link.
import { IS_SERVED } from "./engine.js";
import { FRAME_NAME, HOST_PAGE } from "./host.js";
import { PROGRAM_VERSION } from "./shelf.js";
import { readStored, uniqueToken, writeStored } from "./storage.js";
import { hash, isProgram, isText, isWork } from "./work.js";
/** @import { Shelf } from "./shelf.js" */
/** @import { Opened } from "./types.js" */

/** Starts the place of a frame that has nothing to tell it from those of other pages. It lasts only as long as its tab. */
const UNNAMED = "#unnamed-";

/** A frame's link is taken out of its address once it is open. So it is noted in the browser's history with the place, for Back. */
function placeOfFrame() {
  const link = location.hash.slice(1);
  if (!link && isText(history.state?.place)) return history.state.place;
  const place = link || HOST_PAGE || window.name ? `${FRAME_NAME}#${hash(JSON.stringify([HOST_PAGE, window.name, link]))}` : UNNAMED + uniqueToken();
  history.replaceState({ place, link }, "");
  return place;
}

export class Bookmarks {
  /** @param {Shelf} shelf */
  constructor(shelf) {
    this.shelf = shelf;
    /** Tells this tab's shared bookmark from another's. */
    this.tab = uniqueToken();
    /** @type {string} */
    this.frame = "";
    this.followAddress();
  }

  /** Says whether the place has changed. */
  followAddress() {
    const old = this.frame;
    this.frame = FRAME_NAME && placeOfFrame();
    return this.frame !== old;
  }

  /** `play` has a new path each time, but is the same place. */
  get key() {
    return `pfj-machine/${PROGRAM_VERSION}/bookmark/${IS_SERVED ? "play" : location.pathname}${this.frame}`;
  }

  /**
   * Merely stepping does not take the shared bookmark from a tab that has been used since.
   * @param {Opened} opened
   * @param {boolean} isLatest
   */
  write(opened, isLatest) {
    const { key, tab } = this;
    const bookmark = { version: PROGRAM_VERSION, tab, address: location.pathname, ...opened };
    // One that is too large must not leave an older one to be resumed.
    if (writeStored("sessionStorage", key, bookmark)) writeStored("sessionStorage", key, undefined);
    if (this.frame.startsWith(UNNAMED) || (!isLatest && readStored("localStorage", key)?.tab !== tab)) return;
    const isShelved = opened.id && this.shelf.isStored(opened.id);
    writeStored("localStorage", key, isShelved ? { ...bookmark, original: undefined, work: { ...opened.work, program: undefined } } : bookmark);
  }

  /** What this tab had open before a reload. */
  ofTab() {
    const bookmark = readStored("sessionStorage", this.key);
    const opened = bookmark?.address === location.pathname ? this.resume(bookmark) : undefined;
    if (opened) this.tab = bookmark.tab;
    return opened;
  }

  /**
   * What was last open in any tab.
   * @param {boolean} atThisAddress Whether to pass over what an earlier run of `play` had open.
   */
  last(atThisAddress) {
    const bookmark = readStored("localStorage", this.key);
    return atThisAddress && bookmark?.address !== location.pathname ? undefined : this.resume({ ...bookmark, isAuthor: false });
  }

  /**
   * @param {any} bookmark
   * @returns {Opened | undefined}
   */
  resume(bookmark) {
    if (bookmark?.version !== PROGRAM_VERSION || !isText(bookmark.origin?.key)) return undefined;
    const { id, revision, isAuthor, origin, original, work } = bookmark;
    const stored = isText(id) ? this.shelf.get(id) : undefined;
    if (stored ? stored.deleted : this.shelf.wasRemoved(id)) return undefined;
    const hasText = isWork(work) && isProgram(original);
    if (!stored || (isAuthor && hasText)) return hasText ? { id, revision, isAuthor, origin, original, work } : undefined;
    const resumed = { ...work, program: stored.work.program };
    return { ...stored, work: stored.revision === revision && isWork(resumed) ? resumed : stored.work };
  }
}
