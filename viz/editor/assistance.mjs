// Completion, hover and signature help. Every answer comes from the library, through the page.
import { acceptCompletion, autocompletion, closeCompletion, completionKeymap, selectedCompletion } from "@codemirror/autocomplete";
import { Prec, StateEffect, StateField } from "@codemirror/state";
import { EditorView, hoverTooltip, keymap, showTooltip } from "@codemirror/view";
/** @import { EditorHost } from "../playground/types.js" */
/** @import { Completions, HoverText, SignatureText } from "../protocol.ts" */
/** @import { Tooltip } from "@codemirror/view" */


const WORD = /^[\p{ID_Continue}$]*$/u;
/** The signature is asked for once the typing has paused for this many milliseconds. */
const SIGNATURE_PAUSE = 120;

/**
 * @param {string} tag
 * @param {(Node | string)[]} children
 */
function element(tag, children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** @param {(Node | string)[]} children */
const tip = (children) => () => ({ dom: Object.assign(element("div", children), { className: "tip" }) });

/** @param {EditorHost} host */
function completion(host) {
  /** @type {import("@codemirror/autocomplete").CompletionSource} */
  const source = async (context) => {
    if (!context.explicit && !context.matchBefore(/[\p{ID_Continue}$.]/u)) return null;
    /** @type {Completions | null} */
    const found = await host.ask("complete", context.pos);
    const options = found?.suggestions.map(({ name, sort, detail }) => ({ label: name, type: sort, detail })) ?? [];
    return found && { from: found.range[1], options, validFor: WORD };
  };
  /**
   * After a name that is whole already, Enter is just a new line.
   * @param {EditorView} view
   */
  const acceptUnlessTyped = (view) => {
    const [label, { head }] = [selectedCompletion(view.state)?.label, view.state.selection.main];
    if (label === undefined || view.state.sliceDoc(Math.max(0, head - label.length), head) !== label) return acceptCompletion(view);
    closeCompletion(view);
    return false;
  };
  const keys = [{ key: "Enter", run: acceptUnlessTyped }, { key: "Tab", run: acceptCompletion }, ...completionKeymap.filter(({ key }) => key !== "Enter")];
  return [autocompletion({ override: [source], defaultKeymap: false, icons: false }), Prec.highest(keymap.of(keys))];
}

/** @param {EditorHost} host */
function hover(host) {
  /** @param {string} note */
  const sentence = (note) => element("p", note.split("`").map((part, index) => (index & 1 ? element("code", [part]) : part)));
  return hoverTooltip(
    async (view, offset, side) => {
      /** @type {HoverText | null} */
      const found = await host.ask("hover", side < 0 ? offset - 1 : offset);
      const declaration = found?.declaration ? [element("pre", [found.declaration])] : [];
      return found && { pos: found.range[1], end: found.range[2], create: tip([...declaration, ...found.notes.map(sentence)]) };
    },
    { hideOnChange: true, hoverTime: 500 },
  );
}

/** @type {import("@codemirror/state").StateEffectType<Tooltip | null>} */
const setSignature = StateEffect.define();

/** @type {StateField<Tooltip | null>} */
const shownSignature = StateField.define({
  create: () => /** @type {Tooltip | null} */ (null),
  update: (old, { changes, effects }) => effects.reduce((shown, effect) => (effect.is(setSignature) ? effect.value : shown), old && { ...old, pos: changes.mapPos(old.pos) }),
  provide: (field) => showTooltip.from(field),
});

/**
 * It appears at a `(` or a `,`, and follows the caret until that leaves the call.
 * @param {EditorHost} host
 */
function signatureHelp(host) {
  let timer = 0;
  /** @param {EditorView} view */
  const refresh = async (view) => {
    const { doc, selection } = view.state;
    /** @type {SignatureText | null} */
    const found = view.hasFocus ? await host.ask("signature", selection.main.head) : null;
    if (view.state.doc !== doc) return;
    const [from, to] = found?.active ?? [0, 0];
    const parts = found && [found.label.slice(0, from), element("b", [found.label.slice(from, to)]), found.label.slice(to)];
    view.dispatch({ effects: setSignature.of(parts && { pos: selection.main.head, above: true, create: tip([element("pre", parts)]) }) });
  };
  const listener = EditorView.updateListener.of(({ view, state, docChanged, selectionSet, focusChanged }) => {
    const { head } = state.selection.main;
    const isWanted = timer !== 0 || state.field(shownSignature) || (docChanged && /[(,]/.test(state.sliceDoc(Math.max(0, head - 1), head)));
    if (!isWanted || !(docChanged || selectionSet || focusChanged)) return;
    clearTimeout(timer);
    timer = window.setTimeout(() => {
      timer = 0;
      refresh(view);
    }, SIGNATURE_PAUSE);
  });
  return [shownSignature, listener];
}

/** @param {EditorHost} host */
export const assistance = (host) => [completion(host), hover(host), signatureHelp(host)];
