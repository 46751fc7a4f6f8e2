// Saying truthfully how safe the stored work is: what the browser has promised, what it has refused, and what was thinned.
import { counted, onClick, select } from "../common.js";
import { IS_FOREIGN_FRAME } from "./host.js";
/** @import { App } from "./app.js" */

const TROUBLES = {
  blocked: "The browser does not let this page store anything, so your work is lost when the page closes.",
  full: "The browser's storage is full, so your latest work is lost when the page closes. Make room under My work.",
};

const ALWAYS = "A private window keeps nothing once it is closed, and clearing the site's data clears the list.";
const PROMISES = {
  given: `Your work is stored in this browser only, which has agreed not to clear it by itself. ${ALWAYS}`,
  withheld: `Your work is stored in this browser only, which has not agreed to keep it. It may clear it when space is short, and Safari does after seven days of use without a visit here. ${ALWAYS} Download it to be safe.`,
  inFrame: `This playground is a frame from another site, so the browser may keep your work only for this course's site, and Safari only until it quits. ${ALWAYS} Download it to be safe.`,
};

/**
 * @param {string} selector
 * @param {string} words Without any, it is hidden.
 */
function announce(selector, words) {
  select(document, selector, HTMLElement).hidden = !words;
  const place = select(document, `${selector} span`, HTMLElement);
  // A screen reader would repeat it at each keystroke.
  if (place.textContent !== words) place.textContent = words;
}

export class Safety {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.isPersistent = false;
    this.hasAsked = false;
    const download = () => app.list.downloadAll();
    onClick(document, {
      "#rescue": download,
      "#thinned .download": download,
      "#unpromised .download": download,
      "#thinned .dismiss": () => {
        app.keeper.shelf.thinned = 0;
        this.refresh();
      },
    });
    this.hear(navigator.storage?.persisted?.());
  }

  /** Firefox puts the question to the person, so it waits until they have something to keep. */
  ask() {
    if (this.hasAsked || this.isPersistent) return;
    this.hasAsked = true;
    this.hear(navigator.storage?.persist?.());
  }

  /** @param {Promise<boolean> | undefined} answer There is none on a page that is not secure. */
  async hear(answer) {
    if (!(await answer?.catch(() => false))) return;
    this.isPersistent = true;
    this.refresh();
  }

  refresh() {
    const { shelf, holding } = this.app.keeper;
    const { trouble } = shelf.store;
    const promise = IS_FOREIGN_FRAME ? "inFrame" : this.isPersistent ? "given" : "withheld";
    announce("#unkept", trouble ? TROUBLES[trouble] : "");
    announce("#thinned", shelf.thinned > 0 ? `The browser's storage ran short, so the histories have lost ${counted(shelf.thinned, "old version")}. No program was removed.` : "");
    announce("#unpromised", holding && !trouble && promise !== "given" ? "Saved in this browser, which may clear it." : "");
    announce("#promise", trouble ? TROUBLES[trouble] : PROMISES[promise]);
  }
}
