// What the page keeps, and what it needs of an editor. This file is only for the type checker. `../protocol.js` has the replies.
/** @import { Position, RangeEdit, SourceFile, Stretch } from "../protocol.js" */

/**
 * @typedef {object} ProgramText
 * @property {SourceFile[]} files
 * @property {string} expression
 * @property {string} variables
 * @property {number} main
 * @property {string} [book] `tapl` or `ipw`. Without one, the rules are pFJ's.
 */

/**
 * The open tab, whether terms are compact, and the values of the tab's controls by their ids. What is usual is left out.
 * @typedef {{tab?: string, compact?: boolean, settings?: Record<string, string | boolean>}} TabView
 */

/**
 * What a link holds.
 * @typedef {{program: ProgramText, runs: Position[], marks: string[], view?: TabView}} Work
 */

/**
 * Where a program came from. Two that came from the same thing have the same `key`, unless that is empty.
 * @typedef {{kind: "example" | "link" | "file" | "disk" | "new" | "earlier", label: string, key: string}} Origin
 */

/**
 * A program on the shelf.
 * @typedef {object} Saved
 * @property {number} version
 * @property {string} id
 * @property {string} revision It changes whenever the text does.
 * @property {string} name
 * @property {string} time Of the last edit, in ISO 8601.
 * @property {string} [deleted] The time at which it was.
 * @property {Origin} origin
 * @property {ProgramText} original As it was before any edit.
 * @property {Work} work
 */

/**
 * Which program on the shelf a tab has open, as of which revision, and whether it wrote that revision.
 * @typedef {{id: string, revision: string, isAuthor: boolean}} Holding
 */

/** @typedef {{work: Work, original: ProgramText, origin: Origin} & Partial<Holding>} Opened */

/** @typedef {"blocked" | "full"} StorageTrouble */

/**
 * What the page needs of an editor. `editor.js` has a plain one, and `viz/editor/` one on CodeMirror.
 * @typedef {object} TextEditor
 * @property {string} text
 * @property {number} caret
 * @property {boolean} hasFocus
 * @property {(file: object, text: string) => void} show Shows a text, which is no edit. The `file` tells it from others.
 * @property {(edits: RangeEdit[]) => void} apply Makes some edits, as if they were typed.
 * @property {(name: string, stretches: Stretch[]) => void} paint Replaces one layer of what is drawn on the text.
 * @property {(offset: number) => number} lineOf
 * @property {(offset: number) => void} reveal
 * @property {(from: number, to: number) => void} select It takes the focus too.
 */

/**
 * What an editor needs of the page.
 * @typedef {object} EditorHost
 * @property {() => void} edited
 * @property {(offset: number | undefined) => void} point The pointer is on the word that starts here, or on none.
 * @property {(line: number) => void} mark The margin has been clicked.
 * @property {(question: "complete" | "hover" | "signature", offset: number) => Promise<any>} ask
 */

export {};
