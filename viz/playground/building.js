// Practice's typing exercise: the student builds a derivation upwards, by choosing each rule and filling in each class.
import { button, select } from "../common.js";
import { ProofView, fit } from "./proof.js";
import { TYPING_VERSION, sameBlank } from "./work.js";
/** @import { Blank, BuildingReply, FillingReply } from "../protocol.ts" */
/** @import { PracticeTab } from "./practice.js" */

export class TypingExercise {
  /** @param {PracticeTab} tab */
  constructor(tab) {
    this.tab = tab;
    this.view = new ProofView(tab.app, (blank) => this.drawBlank(blank));
    this.rules = select(tab.root, ".rules", HTMLElement);
    /** @type {BuildingReply["open"]} */
    this.open = [];
    /** @type {Blank | undefined} The one that is being asked for. */
    this.chosen = undefined;
    /** What to say before the next question. */
    this.praise = "";
  }

  get filled() {
    return this.tab.app.work.ownTyping?.filled ?? [];
  }

  /**
   * @param {Blank[]} filled
   * @param {string} reason
   */
  keep(filled, reason) {
    const { keeper, offers, tabs } = this.tab.app;
    keeper.write({ ownTyping: filled.length > 0 ? { version: TYPING_VERSION, filled } : undefined }, reason);
    offers.withdrawVersion();
    tabs.refresh();
  }

  undo() {
    this.keep(this.filled.slice(0, -1), "you took back a part of your derivation");
  }

  startAgain() {
    if (this.filled.length > 0) this.tab.app.say("Your derivation is in the History.");
    this.keep([], "you started your derivation again");
  }

  /** @param {Blank} blank */
  drawBlank(blank) {
    const mark = button(blank.wants === "rule" ? "rule?" : "?", () => this.choose(blank, true), "blank");
    mark.dataset.blank = `${blank.wants} ${blank.part}`;
    mark.setAttribute("aria-label", this.open.find((open) => sameBlank(open.blank, blank))?.question.replaceAll("`", "") ?? "");
    return mark;
  }

  /**
   * Asks for one blank.
   * @param {Blank} blank
   * @param {boolean} takesFocus
   * @param {ParentNode} [proof]
   */
  choose(blank, takesFocus, proof = this.tab.root) {
    const { tab, praise } = this;
    const { question = "", hints = [] } = this.open.find((open) => sameBlank(open.blank, blank)) ?? {};
    [this.chosen, this.praise] = [blank, ""];
    for (const mark of proof.querySelectorAll(".blank")) mark.setAttribute("aria-pressed", String(mark.matches(`[data-blank="${blank.wants} ${blank.part}"]`)));
    tab.ask(blank.wants, hints);
    tab.question = question;
    tab.tell(praise ? "right" : "advice", [`${praise} ${question}`.trim()]);
    if (takesFocus) (blank.wants === "rule" ? select(this.rules, "button", HTMLElement) : tab.field).focus({ preventScroll: true });
  }

  /** @param {string} answer */
  submit(answer) {
    if (answer.trim()) this.attempt(answer);
    else this.tab.tell("advice", [this.tab.question, "Type the name of a class."]);
  }

  /** @param {string} answer */
  async attempt(answer) {
    const { tab, chosen: blank } = this;
    /** @type {FillingReply | undefined} */
    const reply = blank && (await tab.judge({ fill: { blank, answer } }));
    if (!blank || !reply) return;
    if (reply.objection) return tab.tell("wrong", [`Not quite: ${reply.objection}${reply.objection.endsWith("?") ? "" : "."}`, tab.question]);
    [this.praise, tab.field.value] = ["Right.", ""];
    this.keep([...this.filled, blank], "you went on with your derivation");
  }

  async answer() {
    const { tab, praise } = this;
    const hadFocus = praise !== "" && document.activeElement?.closest("#practice .attempt") !== null;
    this.praise = "";
    /** @type {BuildingReply} */
    const { tree, open, rules, classes, text, latex } = await tab.app.tabs.ask({ build: this.filled });
    [this.open, this.chosen, this.praise] = [open, undefined, open.length > 0 ? praise : ""];
    if (this.rules.children.length === 0) this.rules.append(...rules.map((rule) => button(rule, () => this.attempt(rule))));
    select(tab.root, "#class-names", HTMLElement).replaceChildren(...classes.map((name) => new Option(name)));
    const proof = this.view.draw(tree);
    if (open.length > 0) {
      this.choose(open[0].blank, hadFocus, proof);
    } else {
      tab.ask(undefined, []);
      tab.tell("right", [`${praise} Finished: the derivation is whole.`.trim()]);
    }
    // The tree has its final shape only once it is fitted to its pane.
    requestAnimationFrame(() => {
      fit(proof);
      const [pane, mark] = [proof.parentElement, proof.querySelector("[aria-pressed=true]")];
      if (pane && mark) pane.scrollTop += mark.getBoundingClientRect().top - pane.getBoundingClientRect().top - pane.clientHeight / 2;
    });
    return { nodes: [proof], products: { text, latex: latex ?? undefined, exercise: open.length > 0 ? text : undefined } };
  }
}
