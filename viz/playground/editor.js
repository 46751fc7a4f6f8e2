// The plain editor: a text area, which brings input methods with it, over a coloured copy of the lines in view.
// It holds the expression, and the program too where the page was built without CodeMirror.
import { make, select } from "../common.js";
/** @import { Stretch } from "../protocol.ts" */
/** @import { EditorHost, TextEditor } from "./types.js" */

/** As in the style sheet, in pixels. */
const LINE_HEIGHT = 20;
const TEXT_PADDING = 6;
/** A text with a longer line is shown without colours. */
const LONGEST_LINE = 4000;

/** @implements {TextEditor} */
export class Editor {
  /**
   * @param {HTMLElement} root
   * @param {EditorHost} host
   */
  constructor(root, host) {
    this.root = root;
    this.area = select(root, "textarea", HTMLTextAreaElement);
    this.ink = select(root, ".ink", HTMLElement);
    this.gutter = root.querySelector(".gutter");
    /** The text that the offsets below refer to, and where each of its lines starts. */
    this.text = "";
    this.starts = [0];
    /**
     * What is drawn over the text, by who asked for it. Each list is in order, and `line` colours whole lines.
     * @type {Record<string, Stretch[]>}
     */
    this.layers = {};
    this.request = 0;
    this.file = {};
    this.area.addEventListener("input", () => {
      this.follow();
      host.edited();
    });
    this.area.addEventListener("mousemove", (event) => host.point(this.offsetAt(event)));
    for (const type of ["mouseleave", "blur"]) this.area.addEventListener(type, () => host.point(undefined));
    this.gutter?.addEventListener("click", ({ target }) => target instanceof HTMLElement && host.mark(Number(target.dataset.line)));
    this.area.addEventListener("scroll", () => this.draw());
    this.area.addEventListener("keydown", (event) => event.key === "Enter" && !event.ctrlKey && !event.metaKey && !event.isComposing && this.enter(event));
    new ResizeObserver(() => this.draw()).observe(this.area);
  }

  get caret() {
    return this.area.selectionStart;
  }

  /**
   * @param {object} file
   * @param {string} text
   */
  show(file, text) {
    if (text !== this.area.value) this.area.value = text;
    if (file !== this.file) this.area.scrollTo(0, 0);
    this.file = file;
    this.follow();
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  select(from, to) {
    this.area.focus();
    this.area.setSelectionRange(from, to);
  }

  /**
   * Keeps the indentation. In a field of one line it does nothing.
   * @param {KeyboardEvent} event
   */
  enter(event) {
    event.preventDefault();
    const before = this.text.slice(this.starts[this.lineOf(this.area.selectionStart)], this.area.selectionStart);
    // Unlike setting the value, this is typing: it keeps the caret in view, and the page hears of it.
    if (this.gutter) document.execCommand("insertText", false, `\n${/^[ \t]*/.exec(before)?.[0]}${/\{\s*$/.test(before) ? "  " : ""}`);
  }

  /** Moves the colours along with an edit, until new ones come. */
  follow() {
    const [old, text] = [this.text, this.area.value];
    let start = 0;
    while (start < old.length && old[start] === text[start]) start++;
    /** @param {number} offset */
    const moved = (offset) => (offset < start ? offset : Math.max(start, offset + text.length - old.length));
    for (const [name, layer] of Object.entries(old === text ? {} : this.layers)) {
      this.layers[name] = layer.map(([from, to, look]) => [moved(from), moved(to), look]);
    }
    this.text = text;
    this.starts = [0];
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) this.starts.push(at + 1);
    this.root.classList.toggle("plain", this.starts.some((at, line) => this.endOf(line) - at > LONGEST_LINE));
    this.root.style.setProperty("--digits", String(Math.max(2, String(this.starts.length).length)));
    this.draw();
  }

  /** @param {number} line */
  endOf(line) {
    return (this.starts[line + 1] ?? this.text.length + 1) - 1;
  }

  /** @param {number} offset */
  lineOf(offset) {
    let [low, high] = [0, this.starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      [low, high] = this.starts[middle] <= offset ? [middle, high] : [low, middle];
    }
    return low;
  }

  /**
   * @param {string} name
   * @param {Stretch[]} stretches
   */
  paint(name, stretches) {
    if (stretches.length === 0 && !this.layers[name]?.length) return;
    this.layers[name] = stretches;
    this.request ||= requestAnimationFrame(() => this.draw());
  }

  draw() {
    cancelAnimationFrame(this.request);
    this.request = 0;
    const { scrollTop, scrollLeft, clientHeight } = this.area;
    const first = Math.min(this.starts.length - 1, Math.max(0, Math.floor((scrollTop - TEXT_PADDING) / LINE_HEIGHT)));
    const lines = Array.from({ length: Math.min(this.starts.length - first, Math.ceil(clientHeight / LINE_HEIGHT) + 1) }, (_, index) => first + index);
    const start = this.starts[first];
    const end = this.endOf(first + lines.length - 1);
    /** @param {Stretch[]} layer */
    const inView = (layer = []) => layer.filter(([from, to]) => to >= start && from <= end);
    const { line: bands, gutter: dots, verdicts, ...others } = this.layers;
    const stretches = Object.values(others).flatMap(inView);
    const banded = inView(bands);
    const dotted = [dots, verdicts].flatMap(inView);
    const top = TEXT_PADDING + first * LINE_HEIGHT - scrollTop;
    this.ink.style.transform = `translate(${-scrollLeft}px, ${top}px)`;
    this.ink.replaceChildren(
      ...lines.map((line) => {
        const band = banded.find(([from, to]) => from <= this.endOf(line) && to > this.starts[line]);
        return make("div", this.root.classList.contains("plain") ? [] : this.spans(line, stretches), band?.[2]);
      }),
    );
    this.gutter?.replaceChildren(
      ...lines.map((line, index) => {
        const looks = dotted.filter(([from]) => this.lineOf(from) === line).map((dot) => dot[2]);
        const number = make("div", [String(line + 1)], looks.join(" "));
        number.style.top = `${top + index * LINE_HEIGHT}px`;
        number.dataset.line = String(line);
        if (looks.length > 0) number.title = "Mark this method, to run until it is called (F9)";
        return number;
      }),
    );
  }

  /**
   * A line, cut wherever a stretch starts or ends. An empty stretch takes the place of one letter.
   * @param {number} line
   * @param {Stretch[]} stretches
   */
  spans(line, stretches) {
    const [start, end] = [this.starts[line], this.endOf(line)];
    const own = stretches.filter(([from, to]) => to >= start && from <= end);
    const cuts = own.flatMap(([from, to]) => [from, Math.max(to, from + 1)]).filter((at) => at > start && at <= end);
    return [...new Set([start, ...cuts, end])].sort((a, b) => a - b).map((at, index, all) => {
      const looks = own.filter(([from, to]) => from <= at && (at < to || at === from)).map((stretch) => stretch[2]);
      const span = make("span", [at < end ? this.text.slice(at, all[index + 1]) : " "], looks.join(" "));
      span.dataset.at = String(at);
      return span;
    });
  }

  /**
   * Where the word under the pointer starts.
   * @param {MouseEvent} event
   */
  offsetAt({ clientX, clientY }) {
    const span = document.elementsFromPoint(clientX, clientY).find((element) => element.matches(".ink [data-at]"));
    return span instanceof HTMLElement ? Number(span.dataset.at) : undefined;
  }

  /**
   * Scrolls a line into view, unless it is there.
   * @param {number} offset
   */
  reveal(offset) {
    const top = this.lineOf(offset) * LINE_HEIGHT;
    const { scrollTop, clientHeight } = this.area;
    if (top < scrollTop || top + 2 * LINE_HEIGHT > scrollTop + clientHeight) this.area.scrollTop = top - clientHeight / 2;
  }
}
