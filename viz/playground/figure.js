// A picture that the library drew, as the tabs show it.
import { make, select } from "../common.js";

/**
 * An SVG document from the library, which has escaped all of the user's text in it.
 * @param {string} svg
 */
export function figure(svg) {
  const holder = Object.assign(make("div", [], "figure"), { innerHTML: svg });
  const picture = select(holder, "svg", SVGSVGElement);
  const sizes = [...picture.querySelectorAll("[font-size]:not(tspan)")].map((text) => Number(text.getAttribute("font-size")));
  // It shrinks to fit its pane only until its smallest text has 11 pixels.
  const smallest = sizes.reduce((least, size) => Math.min(least, size), 14);
  holder.style.setProperty("--readable", `${Math.ceil((picture.viewBox.baseVal.width * 11) / smallest) + 1}px`);
  return holder;
}

/**
 * Cuts off the lines that Graphviz has written above a graph.
 * @param {HTMLElement} holder As `figure` gives it.
 */
export function withoutCaption(holder) {
  const lines = [...holder.querySelectorAll("svg > g > text")];
  const baselines = lines.map((line) => Number(line.getAttribute("y")));
  const [picture, height] = [select(holder, "svg", SVGSVGElement), Math.max(...baselines) - Math.min(...baselines) + 24];
  lines.forEach((line) => line.remove());
  picture.viewBox.baseVal.y += height;
  picture.viewBox.baseVal.height -= height;
  picture.removeAttribute("height");
  return holder;
}
