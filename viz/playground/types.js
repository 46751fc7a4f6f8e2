// What `src/explore/playground/` reads and writes. This file is only for the type checker.
/** @import { Picture } from "../types.js" */

/** @typedef {{name: string, text: string}} SourceFile */

/**
 * @typedef {object} ProgramText
 * @property {SourceFile[]} files
 * @property {string} expression
 * @property {string} variables
 * @property {number} main
 * @property {string} [book] `tapl` or `ipw`. Without one, the rules are pFJ's.
 */

/** @typedef {{at: number, redex: number} | {at: number, strategy: string}} Choice */

/** @typedef {{strategy: string, seed: number, choices: Choice[], step: number}} Position */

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
 * A stretch of one of the files or, after the last of them, of the expression.
 * @typedef {[text: number, from: number, to: number]} TextRange
 */

/** @typedef {[from: number, to: number, look: string]} Stretch */

/** @typedef {{isError: boolean, text: string, hints: string[], place: string | null, range: TextRange | null, fix: (TextEdit & {title: string}) | null}} Message */

/**
 * @typedef {object} CheckReport
 * @property {Stretch[][]} colours For each file, and then for the expression.
 * @property {Message[]} messages
 * @property {boolean} isValid
 * @property {{name: string, range: TextRange}[]} [methods]
 * @property {string[]} mains
 */

/**
 * @typedef {object} TermNode
 * @property {number} id
 * @property {TextRange | null} range
 * @property {number | null} redex Its number among the term's redexes.
 * @property {string | null} step
 * @property {boolean} isNext
 */

/**
 * A box, or a value in one of its ports.
 * @typedef {{key: string, node: number, opens: boolean, area: [x: number, y: number, width: number, height: number]}} Spot
 */

/**
 * @typedef {object} LiveParts
 * @property {Position} position
 * @property {string} strategy
 * @property {string[]} strategies Those that can be chosen.
 * @property {string[]} strings
 * @property {string} closing
 * @property {string} dot
 * @property {TermNode[]} nodes
 * @property {Spot[]} spots
 * @property {(string | number | null)[]} term Text, a node's index where it starts, and null where it ends.
 * @property {TextRange | null} site
 * @property {TextRange | null} method
 */

/** @typedef {Picture & LiveParts} LiveFrame */

/**
 * @typedef {object} Hello
 * @property {{name: string, summary: string, file: string, text: string, isFj: boolean}[]} examples
 * @property {string} definitions
 * @property {string} key
 * @property {string} style
 */

/** @typedef {Record<string, {rule: string, brief: string, judgement: string, isTyping: boolean, premises: number[]}>} DerivationSteps */

/**
 * @typedef {object} Derived
 * @property {Message} [cast] The cast that a derivation would need. Then there is nothing else.
 * @property {"yes" | "no" | "unknown"} verdict
 * @property {string} class
 * @property {string | null} predicate
 * @property {Message | null} reason
 * @property {boolean} isDueToLanguages
 * @property {string | null} caveat
 * @property {string | null} limit
 * @property {string | null} approximant
 * @property {number | null} root
 * @property {DerivationSteps | null} steps
 */

/** @typedef {{steps: number, bytes: number}} WorkDone */

/**
 * @typedef {object} Analyses
 * @property {{method: string, needs: string[], ignores: string[], terminates: string, reason: string, range: TextRange | null}[]} methods
 * @property {TextRange[]} dead
 * @property {string | null} slice The program with Ω for what is dead.
 * @property {string} words What is said of the slice.
 */

/**
 * The term is the text before the redex that is contracted next, and if there is one, the redex and the text after it.
 * @typedef {{step: number, term: string[], by: string | null}} SequenceLine
 */

/** @typedef {{lines: SequenceLine[], end: Picture["end"], text: string, latex: string}} Sequence */

/**
 * @typedef {object} PracticeParts
 * @property {(string | {node: number, name: string | null} | null)[]} choices The last term: text, a node where it starts, and null where it ends.
 * @property {string | null} ending Why there is no next step, if there is none.
 * @property {string[]} hints
 */

/** @typedef {Sequence & PracticeParts} Practice */

/**
 * @typedef {object} ProofTree
 * @property {string | null} rule A side condition has none.
 * @property {string} judgement What belongs to the program stands between backticks.
 * @property {boolean} holds
 * @property {TextRange | null} range
 * @property {boolean} isCut Whether its premises are left out.
 * @property {ProofTree[]} premises
 */

/** @typedef {{hierarchy: string, derivation: {tree: ProofTree, failure: Message | null, text: string, latex: string} | null}} Typing */

/** @typedef {{range: TextRange, text: string}} TextEdit */

/**
 * What the page needs of an editor. `editor.js` has a plain one, and `viz/editor/` one on CodeMirror.
 * @typedef {object} TextEditor
 * @property {string} text
 * @property {number} caret
 * @property {boolean} hasFocus
 * @property {(file: object, text: string) => void} show Shows a text, which is no edit. The `file` tells it from others.
 * @property {(edits: TextEdit[]) => void} apply Makes some edits, as if they were typed.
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

/** @typedef {{range: TextRange, suggestions: {name: string, sort: string, detail: string}[]}} Completions */

/** @typedef {{range: TextRange, declaration: string | null, notes: string[]}} HoverText */

/** @typedef {{label: string, active: [from: number, to: number] | null}} SignatureText */

export {};
