// What the page paints on the text: colours, errors, the running method, dead code, and the marks in the margin.
import { RangeSet, StateEffect, StateField } from "@codemirror/state";
import { Decoration, EditorView, GutterMarker, gutterLineClass } from "@codemirror/view";
/** @import { Stretch } from "../protocol.ts" */
/** @import { EditorState, RangeValue } from "@codemirror/state" */


/** These layers give a class to a line's number. `line` gives one to whole lines, and any other to stretches of text. */
const IN_THE_MARGIN = ["gutter", "verdicts"];

class MarginMark extends GutterMarker {
  /** @param {string} look */
  constructor(look) {
    super();
    this.elementClass = look;
  }
}

/** @type {import("@codemirror/state").StateEffectType<{name: string, ranges: RangeSet<RangeValue>}>} */
const setLayer = StateEffect.define();

/**
 * Each layer moves along with the edits, until the page paints it again.
 * @type {StateField<Map<string, RangeSet<any>>>}
 */
export const layers = StateField.define({
  create: () => new Map(),
  update(old, { changes, docChanged, effects }) {
    const moved = docChanged ? new Map([...old].map(([name, ranges]) => [name, ranges.map(changes)])) : old;
    return effects.reduce((all, effect) => (effect.is(setLayer) ? new Map(all).set(effect.value.name, effect.value.ranges) : all), moved);
  },
  provide(field) {
    /** @type {(isMargin: boolean) => (state: EditorState) => RangeSet<any>[]} */
    const sets = (isMargin) => (state) => [...state.field(field)].filter(([name]) => IN_THE_MARGIN.includes(name) === isMargin).map(([, ranges]) => ranges);
    return [EditorView.decorations.computeN([field], sets(false)), gutterLineClass.computeN([field], sets(true))];
  },
});

/**
 * The effect that paints a layer, unless that would change nothing.
 * @param {EditorState} state
 * @param {string} name
 * @param {Stretch[]} stretches
 */
export function painted(state, name, stretches) {
  const { doc } = state;
  if (stretches.length === 0 && !state.field(layers).get(name)?.size) return undefined;
  /** @type {(stretch: Stretch) => import("@codemirror/state").Range<RangeValue>[]} */
  const rangesOf = ([start, end, look]) => {
    const [from, to] = [start, end].map((offset) => Math.min(offset, doc.length));
    if (IN_THE_MARGIN.includes(name)) return [new MarginMark(look).range(doc.lineAt(from).from)];
    if (name === "line") {
      const [first, last] = [from, to].map((offset) => doc.lineAt(offset).number);
      return Array.from({ length: last - first + 1 }, (_, index) => Decoration.line({ class: look }).range(doc.line(first + index).from));
    }
    // An empty stretch, such as the end of the text, takes the letter before it.
    return to > 0 ? [Decoration.mark({ class: look }).range(Math.min(from, to - 1), to)] : [];
  };
  return setLayer.of({ name, ranges: RangeSet.of(stretches.flatMap(rangesOf), true) });
}
