// The Typing tab: a derivation in the book's rules, drawn with bars, and the class hierarchy.
import { make, select } from "../common.js";
import { figure } from "./figure.js";
import { ProofView } from "./proof.js";
/** @import { TypingReply } from "../protocol.ts" */
/** @import { App } from "./app.js" */

export class TypingTab {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.view = new ProofView(app);
  }

  async answer() {
    const judgement = select(document, "#judgement", HTMLInputElement).value;
    /** @type {TypingReply} */
    const { derivation, hierarchy } = await this.app.tabs.ask({ typing: { judgement } });
    const classes = [make("h3", ["The classes"]), figure(hierarchy)];
    if (!derivation) return { nodes: [make("p", ["Write an expression to see its typing, or ask for a judgement above."], "note"), ...classes] };
    const failure = derivation.failure ? [this.app.program.message(derivation.failure)] : [];
    const { tree, text, latex } = derivation;
    return { nodes: [...failure, this.view.draw(tree), ...classes], products: { text, latex } };
  }
}
