// The Typing tab: a derivation in the book's rules, drawn with bars, and the class hierarchy.
import { make, onClick, prose, select } from "../common.js";
import { figure } from "./figure.js";
/** @import { ProofTree, TextRange, TypingReply } from "../protocol.js" */
/** @import { App } from "./app.js" */

export class TypingTab {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.root = select(document, "#typing", HTMLElement);
    this.copies = { text: "", latex: "" };
    onClick(this.root, {
      ".copy-text": () => app.copy(this.copies.text, "The derivation"),
      ".copy-latex": () => app.copy(this.copies.latex, "The derivation's LaTeX"),
    });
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
  inference({ rule, judgement, holds, range, isCut, premises }) {
    const fails = !holds && premises.length === 0 && !isCut;
    const claim = make("div", [...prose(judgement), ...(fails ? [make("b", [" ✗"])] : [])], `judgement${fails ? " fails" : ""}`);
    claim.tabIndex = 0;
    for (const type of ["mouseenter", "focus"]) claim.addEventListener(type, () => this.point(range));
    for (const type of ["mouseleave", "blur"]) claim.addEventListener(type, () => this.point(null));
    if (rule === null) return claim;
    const above = make("div", isCut ? ["⋮"] : premises.map((premise) => this.inference(premise)), "premises");
    // The conclusion comes first for whoever hears the page, or goes through it by Tab.
    return make("div", [claim, make("span", [rule], "name"), above], `inference${holds ? "" : " open"}`);
  }

  async answer() {
    const judgement = select(document, "#judgement", HTMLInputElement).value;
    this.copies = { text: "", latex: "" };
    /** @type {TypingReply} */
    const { derivation, hierarchy } = await this.app.tabs.ask({ typing: { judgement } });
    const classes = [make("h3", ["The classes"]), figure(hierarchy)];
    if (!derivation) return [make("p", ["Write an expression to see its typing, or ask for a judgement above."], "note"), ...classes];
    this.copies = derivation;
    const failure = derivation.failure ? [this.app.program.message(derivation.failure)] : [];
    return [...failure, make("div", [this.inference(derivation.tree)], "proof"), ...classes];
  }
}
