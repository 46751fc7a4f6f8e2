// The words beside a graph: the rule, the term, the approximant, the source and the chart.
import { count, labelled, make, prose, reveal, ruleHeading, select } from "./common.js";
/** @import { RecordedFrame, RecordedRun, Recording, SourceMark } from "./protocol.ts" */

export class Panel {
  /**
   * @param {HTMLElement} root
   * @param {Recording} data
   * @param {RecordedRun} run
   * @param {{first: number, last: number, largest: number}} extent Of all runs, so that their charts compare.
   * @param {(step: number) => void} seek
   */
  constructor(root, data, { frames, strategy }, { first, last, largest }, seek) {
    root.dataset.strategy = strategy;
    this.root = root;
    this.strings = data.strings;
    this.peak = frames.reduce((peak, { size }) => Math.max(peak, size), 0);
    /** @param {number} step */
    this.x = (step) => ((step - first) / Math.max(1, last - first)) * 1000;
    /** The text that the source card holds, and its lines. */
    this.text = -1;
    /** @type {{start: number, text: string, element: HTMLElement}[]} */
    this.lines = [];

    const curve = frames.map(({ step, size }) => `${this.x(step)} ${100 - (size / largest) * 100}`).join(" ");
    const [start, end] = [frames[0], frames[frames.length - 1]].map(({ step }) => this.x(step));
    select(root, ".curve", SVGElement).setAttribute("d", `M${curve}`);
    select(root, ".area", SVGElement).setAttribute("d", `M${start} 100 ${curve} ${end} 100z`);
    const chart = select(root, ".chart", SVGElement);
    chart.addEventListener("click", (event) => {
      const { left, width } = chart.getBoundingClientRect();
      seek(first + Math.round(((event.clientX - left) / width) * (last - first)));
    });
  }

  /**
   * @param {string} selector
   * @param {(Node | string)[]} children
   */
  fill(selector, children) {
    const box = select(this.root, selector, HTMLElement);
    box.replaceChildren(...children);
    return box;
  }

  /** @param {RecordedFrame} frame */
  show(frame) {
    const { sentence, term, approximant, by, source, size, step } = frame;
    this.fill(".rule h3", ruleHeading(frame));
    this.fill(".sentence", prose(sentence));
    const box = this.fill(".term", term.flatMap((part, index) => (index === 1 ? [make("mark", labelled(part))] : labelled(part))));
    reveal(box, box.querySelector("mark"));
    this.fill(".approx h3", [by === null ? "Approximant" : by && "By the rules"]);
    this.fill(".approximant", labelled(by ?? approximant));
    this.fill(".count", [`${count(size)} now, ${count(this.peak)} at most`]);
    select(this.root, ".cursor", SVGElement).setAttribute("d", `M${this.x(step)} 0v100`);
    if (source) this.showSource(source);
  }

  /** @param {SourceMark} source */
  showSource({ name, text, line, method, site }) {
    if (text !== this.text) {
      let end = -1;
      this.text = text;
      this.lines = this.strings[text].trimEnd().split("\n").map((content, index) => {
        const start = end + 1;
        const row = make("span", [content], "line");
        end = start + content.length;
        row.dataset.number = String(line + index);
        return { start, text: content, element: row };
      });
      this.fill(".source", this.lines.map((each) => each.element));
      this.fill(".file", [name]);
    }
    for (const { start, text: content, element: row } of this.lines) {
      /** @param {[number, number] | null} range */
      const touches = (range) => range !== null && range[0] <= start + content.length && range[1] > start;
      row.classList.toggle("running", touches(method));
      if (site && touches(site)) {
        const [from, to] = site.map((offset) => Math.max(0, offset - start));
        row.replaceChildren(content.slice(0, from), make("mark", [content.slice(from, to)]), content.slice(to));
      } else if (row.childElementCount > 0) {
        row.replaceChildren(content);
      }
    }
    const box = select(this.root, ".source", HTMLElement);
    reveal(box, box.querySelector(method ? ".running" : "mark"));
  }
}
