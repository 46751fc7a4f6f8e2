// Runs the engine off the page's thread. The first message is the engine, packed, and each later one a request.
"use strict";

/** How often progress is passed on, in milliseconds. */
const PROGRESS_TIME = 100;

/** @typedef {{memory: WebAssembly.Memory, room: (length: number) => number, reply: () => void}} Exports */

/**
 * The reverse of `inBase85` in `../build.mjs`.
 * @param {string} text
 */
function fromBase85(text) {
  const letters = text.replace(/\s/g, "").replaceAll("{", "<").replaceAll("|", "@");
  const bytes = new DataView(new ArrayBuffer(4 * Math.ceil(letters.length / 5)));
  for (let group = 0; 5 * group < letters.length; group++) {
    let value = 0;
    // The last group may be short. Rounding it up gives its bytes back.
    for (let at = 5 * group; at < 5 * group + 5; at++) value = 85 * value + (at < letters.length ? letters.charCodeAt(at) - 35 : 84);
    bytes.setUint32(4 * group, value);
  }
  return bytes.buffer.slice(0, Math.floor((letters.length * 4) / 5));
}

/**
 * @param {string} packed WebAssembly, compressed with gzip, in base 85.
 * @returns {Promise<Exports>}
 */
async function startEngine(packed) {
  const code = await new Response(new Blob([fromBase85(packed)]).stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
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
