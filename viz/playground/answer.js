// The one rule of all the tabs: nothing stale may look current.
//
// An answer belongs to the question that was asked of the program as it then was. When either changes, the answer *expires*:
// it is dimmed, and what could be copied or saved from it is gone, until a new answer takes its place.
import { make, prose, select } from "../common.js";
import { Stopped } from "./engine.js";

/**
 * What can be taken from an answer, by name. A button with `data-needs` works only while the answer has that product.
 * @typedef {Partial<Record<"text" | "latex" | "svg" | "slice" | "exercise", string>>} Products
 */

/**
 * `start` is what should be in view at first, if not all is.
 * @typedef {{nodes: Node[], products?: Products, start?: Element | null}} Answer
 */

const NOT_YET = "The answer has not come yet.";

/**
 * Marks a part of the page as out of date, or as current again.
 * @param {Element} part
 * @param {boolean} isStale
 */
export function markStale(part, isStale) {
  part.classList.toggle("stale", isStale);
  part.setAttribute("aria-busy", String(isStale));
}

/**
 * Scrolls `box`, and nothing around it, so that `child` is in view.
 * @param {HTMLElement} box
 * @param {Element} child
 */
function bringIntoView(box, child) {
  const [outer, inner] = [box, child].map((element) => element.getBoundingClientRect());
  if (inner.top < outer.top) box.scrollTop += inner.top - outer.top;
  else if (inner.bottom > outer.bottom) box.scrollTop += Math.min(inner.bottom - outer.bottom, inner.top - outer.top);
  if (inner.left < outer.left || inner.right > outer.right) box.scrollLeft += (inner.left + inner.right - outer.left - outer.right) / 2;
}

export class AnswerPane {
  /**
   * @param {string} selector
   * @param {HTMLElement[]} buttons Those that need one of its products.
   * @param {(words: string) => void} explain Says why such a button can do nothing now.
   */
  constructor(selector, buttons, explain) {
    this.place = select(document, selector, HTMLElement);
    this.buttons = buttons;
    /** @type {Products} */
    this.products = {};
    this.whyNot = NOT_YET;
    /** Counts the questions, so that a late answer to an earlier one is dropped. */
    this.question = 0;
    /** @param {Event} event */
    const guard = (event) => {
      if (!(event.currentTarget instanceof HTMLElement) || event.currentTarget.getAttribute("aria-disabled") !== "true") return;
      event.stopImmediatePropagation();
      explain(this.whyNot);
    };
    buttons.forEach((button) => button.addEventListener("click", guard, true));
    this.expire();
  }

  /**
   * @param {Products} products
   * @param {string} whyNot For those that are missing.
   */
  offer(products, whyNot) {
    [this.products, this.whyNot] = [products, whyNot];
    for (const button of this.buttons) button.setAttribute("aria-disabled", String(!Object.entries(products).some(([name, it]) => name === button.dataset.needs && it)));
  }

  expire() {
    this.question++;
    markStale(this.place, true);
    this.offer({}, NOT_YET);
  }

  /**
   * Puts an answer in its place, or else the reason why there is none. Says whether it was an answer.
   * @param {() => Promise<Answer>} ask
   * @param {(error: Error) => Node} [instead] What to show for an error.
   */
  async fill(ask, instead = ({ message }) => make("p", prose(message), "message error")) {
    this.expire();
    const { question, place } = this;
    const outcome = await ask().catch((error) => (error instanceof Error ? error : new Error(String(error))));
    if (question !== this.question || (outcome instanceof Stopped && !outcome.message)) return false;
    const { nodes, products = {}, start } = outcome instanceof Error ? /** @type {Answer} */ ({ nodes: [instead(outcome)] }) : outcome;
    place.replaceChildren(...nodes);
    markStale(place, false);
    this.offer(products, outcome instanceof Error ? `There is no answer to take that from: ${outcome.message}` : "This answer has nothing of the kind.");
    if (start) bringIntoView(place, start);
    return !(outcome instanceof Error);
  }
}
