// Where a camera should stand. These functions know nothing of the page.
/** @import { PixelBounds, StepPicture } from "./protocol.ts" */

/** The room between a graph and the edge of its pane. */
const PADDING = 4;
/** The same for the next redex, where the graph goes on beyond the edge and a sign says so. */
const FOCUS_MARGIN = 22;
/** How far the bounds of a box reach beyond the box itself, for its marks. */
const HALO = 15;

/** @typedef {{x: number, y: number, scale: number}} View */
/** @typedef {{width: number, height: number}} Size */
/** @typedef {Pick<StepPicture, "bounds" | "focus">} Subject */

/** For each direction: the view's offset, the pane's extent, and where the two ends are in some bounds. */
const AXES = /** @type {const} */ ([
  { offset: "x", extent: "width", first: 0, last: 2 },
  { offset: "y", extent: "height", first: 1, last: 3 },
]);

/**
 * @param {PixelBounds} bounds
 * @param {Size} size
 */
export function scaleToFit([left, top, right, bottom], { width, height }) {
  return Math.min((width - 2 * PADDING) / (right - left), (height - 2 * PADDING) / (bottom - top));
}

/**
 * The view that is moved least along one axis so that `bounds` lie in the pane or, if they are too large, fill it.
 * @param {View} view
 * @param {typeof AXES[number]} axis
 * @param {PixelBounds} bounds
 * @param {Size} size
 * @param {number} margin
 * @returns {View}
 */
function containing(view, { offset, extent, first, last }, bounds, size, margin) {
  const ends = [margin - bounds[first] * view.scale, size[extent] - margin - bounds[last] * view.scale];
  return { ...view, [offset]: Math.min(Math.max(...ends), Math.max(Math.min(...ends), view[offset])) };
}

/**
 * The nearest view that shows the next redex.
 * @param {View} view
 * @param {Subject} subject
 * @param {Size} size
 */
export function withFocus(view, { focus: [redex] }, size) {
  return AXES.reduce((moved, axis) => containing(moved, axis, redex, size, -HALO * view.scale), view);
}

/**
 * The nearest view at this scale that shows the whole graph or, failing that, the next redex and its receiver.
 * @param {View} view
 * @param {Subject} subject
 * @param {Size} size
 */
export function nudged(view, { bounds, focus: [redex, withReceiver] }, size) {
  for (const axis of AXES) {
    view = containing(view, axis, bounds, size, PADDING);
    const isTooLarge = (bounds[axis.last] - bounds[axis.first]) * view.scale > size[axis.extent] - 2 * PADDING + 0.5;
    if (!isTooLarge) continue;
    view = containing(containing(view, axis, withReceiver, size, FOCUS_MARGIN), axis, redex, size, FOCUS_MARGIN);
    // Where the graph ends there is no sign to make room for.
    view = containing(view, axis, bounds, size, PADDING);
  }
  return view;
}

/**
 * A view that has the root at the top and `bounds` in the middle, as far as the next redex allows.
 * @param {PixelBounds} bounds
 * @param {number} scale
 * @param {Subject} subject
 * @param {Size} size
 */
export function centred(bounds, scale, subject, size) {
  const [left, , right] = (bounds[2] - bounds[0]) * scale > size.width ? subject.focus[1] : bounds;
  return nudged({ x: (size.width - (left + right) * scale) / 2, y: PADDING - bounds[1] * scale, scale }, subject, size);
}
