// A derivation in a book's rules, drawn with bars.
import { make, prose } from "../common.js";
/** @import { Blank, ProofTree, TextRange } from "../protocol.ts" */
/** @import { App } from "./app.js" */

/** The width that a premise's frame takes, in pixels. */
const FRAME_WIDTH = 16;

/**
 * Premises stand in one row above their bar. If that row wrapped, they would read as premises of each other. So an inference
 * that is too wide is *stacked*: it has no bar, but its conclusion, and under that each premise in a numbered frame.
 * @param {Element} proof
 */
export function fit(proof) {
  if (!(proof instanceof HTMLElement) || proof.dataset.width === String(proof.clientWidth)) return;
  proof.dataset.width = String(proof.clientWidth);
  const all = [...proof.querySelectorAll(".inference")];
  all.forEach((inference) => inference.classList.remove("stacked"));
  const widths = new Map(all.map((inference) => [inference, inference.getBoundingClientRect().width]));
  /** @type {(inference: Element, room: number) => void} */
  const stack = (inference, room) => {
    if ((widths.get(inference) ?? 0) + FRAME_WIDTH <= room) return;
    const premises = [...(inference.querySelector(":scope > .premises")?.children ?? [])];
    inference.classList.toggle("stacked", premises.length > 0);
    premises.forEach((premise) => stack(premise, room - FRAME_WIDTH));
  };
  stack(proof.children[0], proof.clientWidth);
}

export class ProofView {
  /**
   * @param {App} app
   * @param {(blank: Blank) => Node} [drawBlank] For a derivation that is an exercise.
   */
  constructor(app, drawBlank = () => make("span", ["?"])) {
    this.app = app;
    this.drawBlank = drawBlank;
    /** A tree is fitted when it comes, and again whenever its pane has another width. */
    this.watcher = new ResizeObserver(([{ target }]) => requestAnimationFrame(() => fit(target)));
  }

  /** @param {ProofTree} tree */
  draw(tree) {
    const proof = make("div", [this.inference(tree)], "proof");
    this.watcher.disconnect();
    this.watcher.observe(proof);
    return proof;
  }

  /**
   * Lights up the text that a judgement is about.
   * @param {TextRange | null} range
   */
  point(range) {
    this.app.program.paint("pointed", [[range, "judged"]]);
    if (range) this.app.program.reveal(range);
  }

  /**
   * A judgement, under its bar and its premises if it has a rule.
   * @param {ProofTree} tree
   * @returns {HTMLElement}
   */
  inference({ rule, judgement, holds, range, isCut, premises, blanks }) {
    /** @param {Blank["wants"]} wanted */
    const blank = (wanted) => blanks.filter(({ wants }) => wants === wanted).map(this.drawBlank);
    const fails = !holds && premises.length === 0 && !isCut;
    const claim = make("div", [...prose(judgement), ...blank("class"), ...(fails ? [make("b", [" ✗"])] : [])], `judgement${fails ? " fails" : ""}`);
    claim.tabIndex = 0;
    for (const type of ["mouseenter", "focus"]) claim.addEventListener(type, () => this.point(range));
    for (const type of ["mouseleave", "blur"]) claim.addEventListener(type, () => this.point(null));
    if (rule === null) return claim;
    const above = make("div", isCut ? ["⋮"] : premises.map((premise) => this.inference(premise)), "premises");
    // The conclusion comes first for whoever hears the page, or goes through it by Tab.
    return make("div", [claim, make("span", [rule, ...blank("rule")], "name"), above], `inference${holds ? "" : " open"}`);
  }
}
