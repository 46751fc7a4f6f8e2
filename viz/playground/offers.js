// Ways back to the person's own work, whenever the page shows something else: their version, their steps, their expression.
import { button, count, make, onClick, select } from "../common.js";
import { moment } from "./names.js";
import { freshRun, isOwn, leadsTo, sameProgram } from "./work.js";
/** @import { App } from "./app.js" */
/** @import { Opened, ProgramText, WorkChange } from "./types.js" */

export class Offers {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.versions = select(document, "#offer", HTMLElement);
    onClick(document, { "#own-steps": () => this.backToSteps(), "#detour button": () => this.endDetour() });
  }

  /**
   * Lets the person choose between what they have opened and their own version of it, if they have one.
   * @param {Opened} opened
   */
  offerVersion(opened) {
    const { keeper, list } = this.app;
    const { origin, original } = opened;
    const versions = keeper.shelf.live().filter((saved) => origin.key !== "" && saved.origin.key === origin.key && isOwn(saved.work, original));
    const held = versions.find(({ id }) => id === keeper.holding?.id);
    const mine = held ?? versions[0];
    this.versions.hidden = !mine;
    if (!mine) return;
    const steps = mine.work.ownSteps ? `, at step ${count(mine.work.ownSteps.step)}` : "";
    const facts = `from ${moment(mine.time)}${steps}.${versions.length > 1 ? ` My work has ${versions.length - 1} more.` : ""}`;
    const dismiss = () => this.withdrawVersion();
    this.versions.replaceChildren(
      make("span", [held ? `This is your version, ${facts}` : `This is the original. You have your own version, ${facts}`]),
      held ? button("Keep my version", dismiss, "mine") : button("Open my version", () => list.openProgram(mine.id), "mine"),
      held ? button("Open the original", () => this.app.take(opened), "original") : button("Keep the original", dismiss, "original"),
    );
  }

  withdrawVersion() {
    this.versions.hidden = true;
  }

  refresh() {
    const { ownSteps, runs, detour, program } = this.app.work;
    const steps = select(document, "#own-steps", HTMLElement);
    steps.hidden = !ownSteps || runs.some((run) => leadsTo(ownSteps, run));
    steps.textContent = ownSteps ? `Back to my step ${count(ownSteps.step)}` : "";
    select(document, "#detour", HTMLElement).hidden = detour?.call !== program.expression;
  }

  backToSteps() {
    const { work, steps } = this.app;
    if (work.ownSteps) steps.jumpTo(work.ownSteps);
  }

  /**
   * Puts a call that never ends in the stepper, under the strategy for which that is claimed.
   * @param {string} call
   */
  startDetour(call) {
    const { program, runs, ownSteps, ownTyping, detour } = this.app.work;
    const own = detour?.call === program.expression ? detour : { expression: program.expression, runs, ownSteps, ownTyping };
    const strict = [{ ...freshRun(), strategy: "strict" }];
    this.app.edit({ expression: call }, "a call was stepped through", { runs: strict, detour: { ...own, call } });
    this.app.say("Under `strict`, this call never ends.");
  }

  endDetour() {
    const { detour } = this.app.work;
    if (detour) this.app.edit({ expression: detour.expression }, "the way back to your expression");
  }

  /**
   * What an edit does to a detour. It ends when the person's expression is back, by whatever means. Any other change leaves
   * only that expression to go back to, since the steps were those of another program.
   * @param {ProgramText} next
   * @returns {WorkChange}
   */
  detourAfter(next) {
    const { detour, program } = this.app.work;
    if (!detour) return {};
    const isBack = program.expression === detour.call && next.book === program.book && sameProgram(next, { ...program, expression: detour.expression });
    if (isBack) return { runs: detour.runs, ownSteps: detour.ownSteps, ownTyping: detour.ownTyping, detour: undefined };
    return { detour: { ...detour, runs: this.app.steps.starts(detour.runs), ownSteps: undefined, ownTyping: undefined } };
  }
}
