// A picture that the library drew, as the tabs show it.
import { make, select } from "../common.js";

/**
 * An SVG document from the library, which has escaped all of the user's text in it.
 * @param {string} svg
 */
export function figure(svg) {
  const holder = Object.assign(make("div", [], "figure"), { innerHTML: svg });
  const picture = select(holder, "svg", SVGSVGElement);
  const sizes = [...picture.querySelectorAll("[font-size]")].map((text) => Number(text.getAttribute("font-size")));
  // It shrinks to fit its pane only until its smallest text has 11 pixels.
  const smallest = sizes.reduce((least, size) => Math.min(least, size), 14);
  holder.style.setProperty("--readable", `${Math.ceil((picture.viewBox.baseVal.width * 11) / smallest) + 1}px`);
  return holder;
}
