// The graph: shows a frame, and glides from the one before.
import { select, tween } from "./common.js";
/** @import { Recording, StepPicture } from "./protocol.ts" */

export const SVG = "http://www.w3.org/2000/svg";
/** The points on which a moving edge is drawn. */
const SAMPLES = 24;

/**
 * A box's anchor, or points along an edge's curve.
 * @param {number[]} points
 * @returns {number[]}
 */
function sample(points) {
  if (points.length === 2) return points;
  const segments = (points.length / 2 - 1) / 3;
  return Array.from({ length: 2 * SAMPLES }, (_, index) => {
    const along = ((index >> 1) / (SAMPLES - 1)) * segments;
    const segment = Math.min(Math.floor(along), segments - 1);
    const t = along - segment;
    const [a, b, c, d] = [0, 2, 4, 6].map((offset) => points[6 * segment + offset + (index & 1)]);
    return (1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t * t * c + t ** 3 * d;
  });
}

/**
 * @param {number[]} points
 * @param {"C" | "L"} join
 * @returns {[string, string]} The attribute that places an item, and its value.
 */
function placement(points, join) {
  const start = `${points[0]} ${points[1]}`;
  return points.length === 2 ? ["transform", `translate(${start})`] : ["d", `M${start}${join}${points.slice(2).join(" ")}`];
}

/**
 * An item as SVG text, as `pfj-machine draw` writes it.
 * @param {string} markup
 * @param {number[]} points
 * @param {string} [key]
 */
function element(markup, points, key) {
  const [name, value] = placement(points, "C");
  const start = `${key ? ` id="${key}"` : ""} ${name}="${value}"`;
  return points.length === 2 ? `<g${start}>${markup}</g>\n` : `<path${start} ${markup}/>\n`;
}

/**
 * The head of an arrow, as SVG text. A box has none.
 * @param {string} markup
 * @param {number[]} points
 */
function arrowhead(markup, points) {
  const [, place] = placement(points.slice(-2), "C");
  const [beforeX, beforeY, x, y] = points.slice(-4);
  const shape = beforeY === y && beforeX !== x ? `M0-3.5v7L${beforeX < x ? 8 : -8} 0z` : "M-4-1h8L0 8z";
  return points.length === 2 ? "" : `<path transform="${place}" d="${shape}" fill="${/stroke="(.*?)"/.exec(markup)?.[1]}"/>\n`;
}

/**
 * Whether an item is a node's box, and neither an arrow nor a part of the machine.
 * @param {string} [key]
 */
export function isBox(key = "") {
  return /^n\d+$/.test(key);
}

/** @typedef {{elements: SVGElement[], at: number[], opacity: number}} Shown */

export class Stage {
  /**
   * @param {SVGSVGElement} svg
   * @param {Pick<Recording, "strings" | "closing">} data
   */
  constructor(svg, data) {
    this.data = data;
    this.layers = [".fog", ".edges", ".nodes"].map((layer) => select(svg, layer, SVGGElement));
    /** @type {Map<string, Shown>} */
    this.shown = new Map();
    this.stop = () => {};
  }

  /**
   * @param {number} layer
   * @param {string} text
   */
  add(layer, text) {
    const holder = document.createElementNS(SVG, "g");
    // The program escaped all of the user's text in this markup.
    holder.innerHTML = text;
    return this.layers[layer].appendChild(select(holder, "*", SVGElement));
  }

  /**
   * @param {StepPicture} frame
   * @param {number} duration
   */
  show(frame, duration) {
    this.stop();
    const before = this.shown;
    this.shown = new Map();
    const keys = new Set(frame.items.map(([key]) => key));
    const leaving = [...before].filter(([key]) => !keys.has(key)).map(([, shown]) => ({ ...shown }));
    const fading = new Set(leaving.flatMap(({ elements }) => elements));
    for (const child of this.layers.flatMap((layer) => [...layer.children])) {
      if (!(child instanceof SVGElement && fading.has(child))) child.remove();
    }
    // What is new grows out of the topmost box that has gone: the redex that it replaces.
    const origin = leaving.filter(({ elements }) => isBox(elements[0].dataset.key)).sort((a, b) => a.at[1] - b.at[1])[0]?.at;

    const moves = frame.items.map(([key, markup, fog, points]) => {
      const to = sample(points);
      const from = before.get(key) ?? { at: origin && key.startsWith("n") ? to.map((_, index) => origin[index & 1]) : to, opacity: 0 };
      const { strings } = this.data;
      const elements = [this.add(points.length === 2 ? 2 : 1, element(strings[markup], points))];
      elements[0].dataset.key = key;
      if (fog !== null) elements.push(this.add(0, element(strings[fog], points)));
      const head = points.length > 2 ? this.add(1, arrowhead(strings[markup], points)) : undefined;
      if (head) elements.push(head);
      const shown = { elements, at: to, opacity: 1 };
      this.shown.set(key, shown);
      return { shown, from, to, points, head };
    });

    this.stop = tween(duration, (progress) => {
      for (const { shown, from, to, points, head } of moves) {
        shown.at = to.map((value, index) => from.at[index] + (value - from.at[index]) * progress);
        shown.opacity = from.opacity + (1 - from.opacity) * progress;
        for (const part of shown.elements) {
          const at = progress < 1 ? shown.at : points;
          part.setAttribute(...placement(part === head ? at.slice(-2) : at, progress < 1 ? "L" : "C"));
          part.style.opacity = String(shown.opacity);
        }
      }
      for (const { elements, opacity } of leaving) {
        for (const part of elements) {
          part.style.opacity = String(opacity * Math.max(0, 1 - 1.6 * progress));
          if (progress === 1) part.remove();
        }
      }
    });
  }

  /**
   * The frame as a file of its own.
   * @param {StepPicture} frame
   */
  document({ opening, items }) {
    const { strings, closing } = this.data;
    const fog = items.map(([, , markup, points]) => (markup === null ? "" : element(strings[markup], points)));
    const rest = items.map(([key, markup, , points]) => element(strings[markup], points, key) + arrowhead(strings[markup], points));
    return [...opening.map((index) => strings[index]), ...fog, ...rest, closing].join("");
  }
}
