// The tabs, and what those other than the steps show. Each asks its question only while it is open.
import { button, labelled, make, onClick, prose, select } from "../common.js";
import { RequestQueue, Stopped } from "./engine.js";
import { figure } from "./figure.js";
import { onEnter, saveFile } from "./host.js";
import { PracticeTab } from "./practice.js";
import { SequenceTab } from "./sequence.js";
import { TypingTab } from "./typing.js";
/** @import { AnalysesReply, ApproximantReply, CastReply, ComparisonReply, DerivationReply, DerivationStep, EditorMessage, FigureReply } from "../protocol.js" */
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
    /** The picture of all reductions, the growth that was last suggested, and the sliced program. */
    this.paths = "";
    this.suggested = "";
    this.slice = "";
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
    onClick(document, {
      "#save-paths": () => this.paths && saveFile("reductions.svg", "image/svg+xml", this.paths),
      "#save-slice": () => this.slice && saveFile("slice.pfj", "application/octet-stream", this.slice),
    });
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
    const others = this.app.work.program.book ? "pfj" : "book";
    this.buttons.forEach((tab) => (tab.hidden = tab.dataset.rules === others));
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

  /** @param {string | object} ask */
  ask(ask) {
    return this.queue.ask(() => this.app.request(ask));
  }

  /**
   * Puts an answer in its place. Until it comes, the old one is dimmed.
   * @param {string} selector
   * @param {() => Promise<Node[]>} answer
   */
  async fill(selector, answer) {
    const place = select(document, selector, HTMLElement);
    const dim = setTimeout(() => place.classList.add("stale"), 200);
    try {
      place.replaceChildren(...(await answer()));
      // What is larger than its pane starts at its first term, or at its current line.
      place.querySelector("#t0, [aria-current]")?.scrollIntoView({ block: "nearest", inline: "nearest" });
      place.classList.remove("stale");
    } catch (error) {
      if (!(error instanceof Error) || (error instanceof Stopped && !error.message)) return;
      place.replaceChildren(make("p", prose(error.message), "message error"));
      place.classList.remove("stale");
    } finally {
      clearTimeout(dim);
    }
  }

  refresh() {
    /** @type {Record<string, (() => Promise<Node[]>) | undefined>} */
    const answers = {
      sequence: () => this.sequence.answer(),
      practice: () => this.practice.answer(),
      typing: () => this.typing.answer(),
      approximant: () => this.approximant(),
      derivation: () => this.derivation(),
      paths: () => this.allPaths(),
      comparison: () => this.comparison(),
      analyses: () => this.analyses(),
    };
    const answer = answers[this.current];
    this.queue.makeWay(300);
    this.slice = "";
    for (const layer of ["dead", "verdicts"]) this.app.program.paint(layer, []);
    if (answer) this.fill(`#${this.current} .answer`, answer);
  }

  async approximant() {
    const depth = field("#depth").valueAsNumber;
    select(document, "#approximant output", HTMLElement).textContent = String(depth);
    /** @type {ApproximantReply} */
    const { approximant, notes, chain } = await this.ask({ approximate: { depth } });
    const cuts = Object.assign(make("ol", chain.map((term) => make("li", labelled(term)))), { start: 0 });
    return [make("pre", labelled(approximant)), ...notes.map(note), make("h3", ["Each depth says more than the one before"]), cuts];
  }

  async derivation() {
    const depth = Math.max(0, Math.floor(field("#goal-depth").valueAsNumber || 0));
    const question = { goal: field("#goal").value, depth, system: select(document, "#system", HTMLSelectElement).value };
    /** @type {(from?: number) => Promise<DerivationReply>} */
    const derive = (from) => this.ask({ derive: { question, from } });
    const reply = /** @type {DerivationReply | CastReply} */ (await derive());
    if ("cast" in reply) return this.withoutDerivation(reply.cast);
    const { verdict, class: name, predicate, reason, isDueToLanguages, caveat, limit, approximant, root, steps } = reply;
    const claim = predicate === null ? "" : `  ${name} : ${predicate}${verdict === "no" ? " is not derivable" : ""}`;
    const parts = [make("p", [make("b", [verdict], verdict), claim], "verdict")];
    if (reason) parts.push(this.app.program.message(reason));
    if (isDueToLanguages) parts.push(note("Only the language conditions stand in the way. Try the complete system."));
    if (caveat) parts.push(note(`(${caveat})`));
    if (limit) parts.push(note(limit));
    if (steps && root !== null) parts.push(make("div", [this.branch(steps, root, OPEN_LEVELS, derive)], "tree"));
    if (approximant) parts.push(note(`So it has a head normal form, and this least approximant has the same predicate: \`${approximant}\``));
    return parts;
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
    /** @type {FigureReply} */
    const { svg } = await this.ask("paths");
    this.paths = svg;
    return [figure(svg)];
  }

  async comparison() {
    select(document, "#plot", HTMLElement).replaceChildren();
    /** @type {ComparisonReply} */
    const { rows, growth } = await this.ask("compare");
    // What the person has typed stays.
    if (field("#grow").value === this.suggested) {
      field("#grow").value = this.suggested = growth?.expression ?? "";
      if (growth) [field("#zero").value, field("#succ").value] = [growth.zero, growth.succ];
    }
    this.plot();
    return [table(["strategy", "outcome", "steps", "allocated", "peak live", "result"], rows)];
  }

  async analyses() {
    const depth = Math.max(0, Math.floor(field("#slice-depth").valueAsNumber));
    /** @type {AnalysesReply} */
    const { methods, dead, slice, words } = await this.ask({ analyse: { depth: Number.isSafeInteger(depth) ? depth : null } });
    this.slice = slice ?? "";
    this.app.program.paint("dead", dead.map((range) => [range, "dead"]));
    this.app.program.paint("verdicts", methods.map(({ range, terminates }) => [range, terminates]));
    const rows = methods.map(({ method, needs, ignores, terminates, reason, loopsOn }) => {
      const verdict = make("span", [make("b", [terminates], terminates), ...prose(`: ${reason}`)]);
      if (loopsOn) verdict.append(button("Step through this call", () => this.openLoop(loopsOn), "loop"));
      return [method, needs.join(", "), ignores.join(", "), verdict];
    });
    return [note(words), table(["method", "needs", "ignores", "terminates"], rows)];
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
    const grow = { expression, zero, succ, largest, measure: select(document, "#measure", HTMLSelectElement).value };
    const help = "To plot how the cost grows, write an expression with `?` for its input, and say how that input is built.";
    this.fill("#plot", async () => {
      if (!expression.trim()) return [note(help)];
      /** @type {FigureReply} */
      const { svg } = await this.ask({ grow });
      return [figure(svg)];
    });
  }
}
