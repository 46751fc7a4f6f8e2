// The data that `src/render/player.rs` puts in the page. This file is only for the type checker.

/**
 * A box or an edge: its key, which is the same from step to step; its markup and that of the fog beneath it, as
 * indices into the strings; and a box's anchor or an edge's Bézier points, as x, y, x, y, ...
 * @typedef {[key: string, markup: number, fog: number | null, points: number[]]} Item
 */

/** @typedef {[left: number, top: number, right: number, bottom: number]} Bounds */

/**
 * @typedef {object} SourceMark
 * @property {string} name
 * @property {number} text An index into the strings.
 * @property {number} line The number of the text's first line.
 * @property {[number, number] | null} method
 * @property {[number, number] | null} site
 */

/**
 * What the player and the playground both show of a step.
 * @typedef {object} Picture
 * @property {number} step
 * @property {Item[]} items
 * @property {Bounds} bounds
 * @property {[Bounds, Bounds]} focus The next redex, and that with its receiver.
 * @property {number[]} opening The SVG document up to the items, as indices into the strings.
 * @property {number} size The number of nodes in the graph.
 * @property {{rule: string, isCall: boolean, member: string, place: string} | null} next
 * @property {string | null} by Under a book, all the rules of the next step. They are shown in the place of the approximant.
 * @property {"normal" | "head" | "stuck" | null} end
 * @property {string} sentence Names stand between backticks.
 * @property {string} approximant
 */

/**
 * The term is the text before the next redex, and if it is shown, the redex and the text after it.
 * @typedef {Picture & {term: string[], source: SourceMark | null}} Frame
 */

/** @typedef {{strategy: string, frames: Frame[]}} Run */

/** @typedef {{closing: string, strings: string[], runs: Run[]}} Data */

export {};
