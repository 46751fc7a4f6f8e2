// What the page keeps, and what it needs of an editor. This file is only for the type checker. `../protocol.ts` has the requests and replies.
/** @import { Blank, Position, SourceFile, Stretch } from "../protocol.ts" */

/**
 * It is never changed in place. `book` is `tapl`, `ipw` or `in-place`; without one, the rules are pFJ's.
 * @typedef {Readonly<{files: readonly Readonly<SourceFile>[], expression: string, variables: string, main: number, book?: string}>} ProgramText
 */

/**
 * The open tab, whether terms are compact, and the values of the tab's controls by their ids. What is usual is left out.
 * @typedef {{tab?: string, compact?: boolean, settings?: Record<string, string | boolean>}} TabView
 */

/**
 * The blanks of the typing exercise that the person has filled in, in order.
 * @typedef {{version: number, filled: Blank[]}} OwnTyping
 */

/**
 * Where the person was before a `call` that loops took the place of their expression.
 * @typedef {{call: string, expression: string, runs: Position[], ownSteps?: Position, ownTyping?: OwnTyping}} Detour
 */

/**
 * What is stored. `ownSteps` is the furthest that the person has come by finding or choosing steps themselves, wherever
 * the `runs` stand now. A link holds all but that, `ownTyping` and the `detour`.
 * @typedef {{readonly program: ProgramText, runs: Position[], marks: string[], view?: TabView, readonly ownSteps?: Position, readonly ownTyping?: OwnTyping, readonly detour?: Detour}} Work
 */

/**
 * What is to be different. Only files on disk get a new `original`.
 * @typedef {Partial<Work> & {original?: ProgramText}} WorkChange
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
 * @property {string} revision It changes whenever the text does, or the person's own steps.
 * @property {string} name
 * @property {string} time Of the last edit, in ISO 8601.
 * @property {string} [deleted] The time at which it was.
 * @property {string} [home] For a deleted file, the id of its program.
 * @property {Origin} origin
 * @property {ProgramText} original As it was before any edit.
 * @property {Work} work
 */

/**
 * An entry of a program's history: its `work` at that `revision`, until at that `time` something else took its place.
 * @typedef {{version: number, revision: string, time: string, reason: string, work: Work}} Version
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
 * @property {(file: object, text: string) => void} show Shows a text, which is no edit. The `file` tells it from others.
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
