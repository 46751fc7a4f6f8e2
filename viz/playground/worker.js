// Runs the engine off the page's thread. The first message is the engine, packed, and each later one a request.
"use strict";

/** How often progress is passed on, in milliseconds. */
const PROGRESS_TIME = 100;

/** @typedef {{memory: WebAssembly.Memory, room: (length: number) => number, reply: () => void}} Exports */

/**
 * @param {string} packed WebAssembly, compressed with gzip, in base 64.
 * @returns {Promise<Exports>}
 */
async function startEngine(packed) {
  const letters = atob(packed);
  const bytes = new Uint8Array(letters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = letters.charCodeAt(index);
  const code = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
  let lastTold = 0;
  const page = {
    now: () => performance.now(),
    /** @type {(steps: number, bytes: number) => void} */
    progress(steps, used) {
      if (performance.now() - lastTold < PROGRESS_TIME) return;
      lastTold = performance.now();
      postMessage(JSON.stringify({ progress: { steps, bytes: used } }));
    },
    /** @type {(at: number, length: number) => void} */
    send: (at, length) => postMessage(new TextDecoder().decode(new Uint8Array(engine.memory.buffer, at >>> 0, length >>> 0))),
  };
  const engine = /** @type {Exports} */ ((await WebAssembly.instantiate(code, { page })).instance.exports);
  return engine;
}

/** @type {Promise<Exports> | undefined} */
let started;

addEventListener("message", async ({ data }) => {
  if (!started) {
    started = startEngine(data);
    // A failure is reported with the first request.
    started.catch(() => {});
    return;
  }
  try {
    const engine = await started;
    const request = new TextEncoder().encode(data);
    const at = engine.room(request.length) >>> 0;
    new Uint8Array(engine.memory.buffer, at, request.length).set(request);
    engine.reply();
  } catch (error) {
    postMessage(JSON.stringify({ crash: String(error) }));
  }
});
