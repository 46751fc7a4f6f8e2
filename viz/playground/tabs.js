// The tabs, and what those other than the steps show. Each asks its question only while it is open.
import { button, labelled, make, prose, select } from "../common.js";
import { AnswerPane } from "./answer.js";
import { RequestQueue, Stopped } from "./engine.js";
import { figure, withoutCaption } from "./figure.js";
import { onEnter, saveFile } from "./host.js";
import { PracticeTab } from "./practice.js";
import { SequenceTab } from "./sequence.js";
import { TypingTab } from "./typing.js";
import { IN_PLACE, kindOfRules } from "./work.js";
/** @import { AnalysesReply, ApproximantReply, Ask, CastReply, ComparisonReply, DerivationReply, DerivationStep, EditorMessage, FigureReply, PathsReply, SliceReply } from "../protocol.ts" */
/** @import { Answer } from "./answer.js" */
/** @import { App } from "./app.js" */
/** @import { TabView } from "./types.js" */

/** So many levels of a derivation are open at first. */
const OPEN_LEVELS = 3;

/** @param {string} selector */
const field = (selector) => select(document, selector, HTMLInputElement);
/** @param {string} text */
const note = (text) => make("p", prose(text), "note");

/**
 * @param {string[]} headings
 * @param {(string | Node)[][]} rows
 */
function table(headings, rows) {
  /** @type {(tag: string) => (cells: (string | Node)[]) => HTMLElement} */
  const row = (tag) => (cells) => make("tr", cells.map((cell) => make(tag, [cell])));
  return make("table", [row("th")(headings), ...rows.map(row("td"))]);
}

/** @typedef {HTMLInputElement | HTMLSelectElement} Control */

/** @type {(control: Control) => control is HTMLInputElement & {type: "checkbox"}} */
const isCheckbox = (control) => control.type === "checkbox";
/** @param {Control} control */
const settingOf = (control) => (isCheckbox(control) ? control.checked : control.value);

/** @param {Control} control */
function firstSettingOf(control) {
  if (control instanceof HTMLSelectElement) return control.options[0].value;
  return control.type === "checkbox" ? control.defaultChecked : control.defaultValue;
}

export class Tabs {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.queue = new RequestQueue("tabs", () => app.showProgress());
    this.current = "steps";
    this.buttons = [...document.querySelectorAll('[role="tab"]')].filter((tab) => tab instanceof HTMLElement);
    this.sequence = new SequenceTab(app);
    this.practice = new PracticeTab(app);
    this.typing = new TypingTab(app);
    /** The growth that was last suggested. */
    this.suggested = "";
    /** @type {Record<string, () => Promise<Answer>>} What each tab asks. */
    this.questions = {
      sequence: () => this.sequence.answer(),
      practice: () => this.practice.answer(),
      typing: () => this.typing.answer(),
      approximant: () => this.approximant(),
      derivation: () => this.derivation(),
      paths: () => this.allPaths(),
      comparison: () => this.comparison(),
      analyses: () => this.analyses(),
    };
    /** @type {Record<string, AnswerPane>} One for each of those tabs, and two for answers that come after a tab's first. */
    this.panes = { plot: this.makePane("#plot"), slice: this.makePane("#slice", "#analyses") };
    for (const name of Object.keys(this.questions)) this.panes[name] = this.makePane(`#${name} .answer`, name === "analyses" ? undefined : `#${name}`);
    this.buttons.forEach((tab) => {
      tab.setAttribute("aria-controls", tab.dataset.tab ?? "");
      tab.addEventListener("click", () => {
        this.open(tab.dataset.tab ?? "");
        if (this.current !== "steps") app.say("");
        this.refresh();
        app.steps.paintSite();
        app.keeper.mark(false);
      });
      tab.addEventListener("keydown", (event) => {
        const shown = this.buttons.filter(({ hidden }) => !hidden);
        const next = { ArrowLeft: shown.at(shown.indexOf(tab) - 1), ArrowRight: shown[(shown.indexOf(tab) + 1) % shown.length] }[event.key];
        if (!next) return;
        event.stopPropagation();
        next.focus();
        next.click();
      });
    });
    for (const bar of document.querySelectorAll(".page .bar:has([id])")) {
      onEnter(bar, () => (this.current === "comparison" ? this.plot() : this.refresh()));
      bar.addEventListener("input", () => app.keeper.mark(false));
    }
    for (const selector of ["#depth", "#goal-depth", "#system", "#slice-depth"]) select(document, selector, HTMLElement).addEventListener("input", () => this.refresh());
    select(document, "#measure", HTMLElement).addEventListener("input", () => this.plot());
  }

  /**
   * @param {string} selector
   * @param {string} [tab] The one whose buttons take its products. Each says in its markup what to copy or to save.
   */
  makePane(selector, tab) {
    const buttons = tab ? [...document.querySelectorAll(`${tab} [data-needs]`)].filter((it) => it instanceof HTMLElement) : [];
    const pane = new AnswerPane(selector, buttons, (words) => this.app.say(words, "alarm"));
    for (const taker of buttons) {
      const { needs, copies, saves } = taker.dataset;
      const product = () => Object.entries(pane.products).find(([name]) => name === needs)?.[1] ?? "";
      if (copies) taker.addEventListener("click", () => this.app.copy(product(), copies));
      if (saves) taker.addEventListener("click", () => saveFile(saves, needs === "svg" ? "image/svg+xml" : "application/octet-stream", product()));
    }
    return pane;
  }

  /** No answer holds any longer. */
  expire() {
    this.queue.makeWay(300);
    Object.values(this.panes).forEach((pane) => pane.expire());
    for (const layer of ["dead", "verdicts"]) this.app.program.paint(layer, []);
  }

  /** For another program: what was typed about the last one would mean nothing. */
  reset() {
    for (const input of document.querySelectorAll("input[data-about-program]")) if (input instanceof HTMLInputElement) input.value = input.defaultValue;
    this.suggested = "";
  }

  /** @param {string} name */
  open(name) {
    this.current = name;
    for (const tab of this.buttons) {
      const isOpen = tab.dataset.tab === name;
      tab.setAttribute("aria-selected", String(isOpen));
      tab.tabIndex = isOpen ? 0 : -1;
      select(document, `#${tab.dataset.tab}`, HTMLElement).hidden = !isOpen;
    }
  }

  /** Shows the tabs that go with the rules that are chosen. */
  followRules() {
    const kind = kindOfRules(this.app.work.program.book);
    this.buttons.forEach((tab) => (tab.hidden = !(tab.dataset.rules ?? kind).split(" ").includes(kind)));
    if (this.buttons.some(({ dataset, hidden }) => dataset.tab === this.current && hidden)) this.open("steps");
  }

  /** Some tabs show where the run stands. */
  followRun() {
    if (["sequence", "practice"].includes(this.current)) this.refresh();
  }

  /** The controls whose values are kept with the work. Links know them by their ids. */
  get controls() {
    return [...document.querySelectorAll(".page .bar [id]")].filter((control) => control instanceof HTMLInputElement || control instanceof HTMLSelectElement);
  }

  /**
   * The open tab, and those of its settings that are not as they were at first.
   * @type {TabView}
   */
  get view() {
    const isSuggested = field("#grow").value === this.suggested;
    const own = this.controls.filter((control) => control.closest(`#${this.current}`) && !(isSuggested && control.matches("#grow, #zero, #succ")));
    const changed = own.filter((control) => settingOf(control) !== firstSettingOf(control));
    return {
      ...(this.current !== "steps" && { tab: this.current }),
      ...(this.app.compact.checked && { compact: true }),
      ...(changed.length > 0 && { settings: Object.fromEntries(changed.map((control) => [control.id, settingOf(control)])) }),
    };
  }

  set view({ tab, compact, settings }) {
    this.open(this.buttons.find(({ dataset }) => dataset.tab === tab)?.dataset.tab ?? "steps");
    this.app.compact.checked ||= compact === true;
    for (const control of this.controls.filter((control) => control.closest(`#${this.current}`))) {
      const value = settings?.[control.id] ?? firstSettingOf(control);
      if (isCheckbox(control)) control.checked = value === true;
      else control.value = String(value);
    }
    if (this.current === "comparison") this.suggested = "";
  }

  /** @param {Ask} ask */
  ask(ask) {
    return this.queue.ask(() => this.app.request(ask));
  }

  async refresh() {
    const { current: tab, app } = this;
    this.expire();
    if (tab === "steps") return;
    const { fault } = app.program;
    // Typing has something to show even for a program that is ill typed.
    const ask = fault && tab !== "typing" ? () => Promise.reject(new Error(`The program has an error. ${fault}`)) : this.questions[tab];
    const { plot, slice } = this.panes;
    [plot, slice].forEach(({ place }) => place.replaceChildren());
    if (tab === "practice") this.practice.tell("advice", []);
    const hasAnswer = await this.panes[tab].fill(ask);
    if (hasAnswer && tab === "comparison" && this.app.work.program.book !== IN_PLACE) this.plot();
    if (hasAnswer && tab === "analyses") this.slice();
    if (!hasAnswer && tab === "analyses") slice.offer({}, this.panes.analyses.whyNot);
  }

  async approximant() {
    const depth = field("#depth").valueAsNumber;
    select(document, "#approximant output", HTMLElement).textContent = String(depth);
    /** @type {ApproximantReply} */
    const { approximant, notes, chain } = await this.ask({ approximate: { depth } });
    const cuts = Object.assign(make("ol", chain.map((term) => make("li", labelled(term)))), { start: 0 });
    return { nodes: [make("pre", labelled(approximant)), ...notes.map(note), make("h3", ["Each depth says more than the one before"]), cuts] };
  }

  async derivation() {
    const depth = Math.max(0, Math.floor(field("#goal-depth").valueAsNumber || 0));
    const question = { goal: field("#goal").value, depth, system: select(document, "#system", HTMLSelectElement).value };
    /** @type {(from?: number) => Promise<DerivationReply>} */
    const derive = (from) => this.ask({ derive: { question, from } });
    const reply = /** @type {DerivationReply | CastReply} */ (await derive());
    if ("cast" in reply) return { nodes: this.withoutDerivation(reply.cast) };
    const { verdict, class: name, predicate, reason, isDueToLanguages, caveat, limit, approximant, root, steps } = reply;
    const claim = predicate === null ? "" : `  ${name} : ${predicate}${verdict === "no" ? " is not derivable" : ""}`;
    const isEmpty = verdict === "yes" && predicate === "top";
    const parts = [make("p", [make("b", [isEmpty ? "only" : verdict], isEmpty ? "unknown" : verdict), claim], "verdict")];
    if (isEmpty) parts.push(make("p", prose("Every expression has the predicate `top`, so it means that nothing is known.")));
    if (reason) parts.push(this.app.program.message(reason));
    if (isDueToLanguages) parts.push(note("Only the language conditions stand in the way. Try the complete system."));
    if (caveat) parts.push(note(`(${caveat})`));
    if (limit) parts.push(note(limit));
    if (steps && root !== null) parts.push(make("div", [this.branch(steps, root, OPEN_LEVELS, derive)], "tree"));
    if (approximant) parts.push(note(`So it has a head normal form, and this least approximant has the same predicate: \`${approximant}\``));
    return { nodes: parts };
  }

  /** @param {EditorMessage} cast */
  withoutDerivation({ place }) {
    return [
      make("p", ["This tab derives a predicate: a description of the value that an expression has, or of what its methods do."]),
      make("p", [`The predicate system has no rule for casts, and this expression needs the one at ${place}. So there is no derivation to show, though nothing is wrong with the program.`]),
      button("Open an example that has one", () => this.app.pick("paper-field", undefined)),
    ];
  }

  /**
   * A step of a derivation. Its premises are made, and if need be fetched, when it is first opened.
   * @param {Record<number, DerivationStep>} steps
   * @param {number} number
   * @param {number} levels
   * @param {(from: number) => Promise<DerivationReply>} derive
   * @returns {HTMLElement}
   */
  branch(steps, number, levels, derive) {
    const { rule, brief, judgement, isTyping, premises } = steps[number];
    const words = [make("b", [rule]), make("span", labelled(brief), "brief"), make("span", labelled(judgement), "whole")];
    const look = isTyping ? "typing" : "";
    if (premises.length === 0) return make("div", words, `leaf ${look}`);
    const details = make("details", [make("summary", words)], look);
    const unfold = async () => {
      if (!premises.every((premise) => premise in steps)) Object.assign(steps, (await derive(number)).steps);
      details.append(...premises.map((premise) => this.branch(steps, premise, levels - 1, derive)));
    };
    details.addEventListener("toggle", () => unfold().catch((error) => this.app.fail(error)), { once: true });
    details.toggleAttribute("open", levels > 0 && !isTyping && premises.length < 8);
    return details;
  }

  async allPaths() {
    /** @type {PathsReply} */
    const { svg, title, routes } = await this.ask("paths");
    const key = routes.map(({ letter, colour, words }) => {
      const mark = make("b", [letter]);
      mark.style.background = colour;
      return make("li", [mark, words]);
    });
    const picture = withoutCaption(figure(svg));
    const caption = make("div", [make("b", [title]), make("ul", key)], "caption");
    return { nodes: [caption, picture], products: { svg }, start: picture.querySelector("#t0") };
  }

  async comparison() {
    const other = this.app.work.runs[1]?.expression;
    /** @type {ComparisonReply} */
    const { rows, others, growth, verdict, places } = await this.ask(other ? { compareWith: other } : "compare");
    // What the person has typed stays.
    if (field("#grow").value === this.suggested) {
      field("#grow").value = this.suggested = growth?.expression ?? "";
      if (growth) [field("#zero").value, field("#succ").value] = [growth.zero, growth.succ];
    }
    const headings = [verdict ? "assignment" : "strategy", "outcome", "steps", "allocated", "peak live", "stack", "result"];
    const [ours, theirs] = [table(headings, rows), table(headings, others)];
    const heading = make("tr", [Object.assign(make("th", [other ?? ""]), { colSpan: headings.length })]);
    if (others.length > 0) ours.append(heading, ...[...theirs.children].slice(1));
    return { nodes: [ours, ...(verdict ? [note(verdict)] : []), ...places.map((place) => this.app.program.message(place))] };
  }

  async analyses() {
    /** @type {AnalysesReply} */
    const { methods } = await this.ask("analyse");
    this.app.program.paint("verdicts", methods.map(({ range, terminates }) => [range, terminates]));
    const rows = methods.map(({ method, needs, ignores, terminates, reason, loopsOn }) => {
      const verdict = make("span", [make("b", [terminates], terminates), ...prose(`: ${reason}`)]);
      if (loopsOn) verdict.append(button("Step through this call", () => this.openLoop(loopsOn), "loop"));
      return [method, needs.join(", "), ignores.join(", "), verdict];
    });
    return { nodes: [table(["method", "needs", "ignores", "terminates"], rows)] };
  }

  /** It may take long, so the verdicts are on show before it is asked for, and stay if it is stopped. */
  slice() {
    const depth = Math.max(0, Math.floor(field("#slice-depth").valueAsNumber));
    const pane = this.panes.slice;
    pane.place.replaceChildren(note("Looking for dead code…"));
    const ask = async () => {
      /** @type {SliceReply} */
      const { dead, slice, words } = await this.ask({ slice: { depth: Number.isSafeInteger(depth) ? depth : null } });
      this.app.program.paint("dead", dead.map((range) => [range, "dead"]));
      return { nodes: [note(words)], products: { slice: slice ?? undefined } };
    };
    pane.fill(ask, (error) => note(error instanceof Stopped ? "The search for dead code was stopped. If the result is endless, give a depth." : error.message));
  }

  /** @param {string} call */
  openLoop(call) {
    this.open("steps");
    this.app.offers.startDetour(call);
    select(document, "#forward", HTMLElement).focus();
  }

  plot() {
    const [expression, zero, succ] = ["#grow", "#zero", "#succ"].map((selector) => field(selector).value);
    const largest = Math.max(1, Math.floor(field("#largest").valueAsNumber || 1));
    const { place } = this.panes.plot;
    const room = { width: place.clientWidth, height: place.clientHeight };
    const grow = { expression, zero, succ, largest, measure: select(document, "#measure", HTMLSelectElement).value, room };
    const help = "To plot how the cost grows, write an expression with `?` for its input, and say how that input is built.";
    this.panes.plot.fill(async () => {
      if (!expression.trim()) return { nodes: [note(help)] };
      /** @type {FigureReply} */
      const { svg } = await this.ask({ grow });
      return { nodes: [figure(svg)] };
    });
  }
}
