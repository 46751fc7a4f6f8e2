// Asking the library: in a worker if the page has the engine inside, and otherwise through the server that sent the page.
import { select } from "../common.js";
/** @import { WorkDone } from "../protocol-server.ts" */
/** @import { Request } from "../protocol.ts" */

const PACKED_ENGINE = select(document, "#engine", HTMLScriptElement).text;
export const IS_SERVED = !/\S/.test(PACKED_ENGINE);

/** The work was stopped, or is no longer wanted. */
export class Stopped extends Error {}

/**
 * Where requests go, for as long as nothing stops or breaks it. `hear` gets each line of JSON that comes back.
 * @typedef {{send: (request: string) => void, close: () => void}} Connection
 */

/**
 * @param {(line: string) => void} hear
 * @returns {Connection}
 */
function connectToWorker(hear) {
  const url = URL.createObjectURL(new Blob([select(document, "#worker", HTMLScriptElement).text], { type: "text/javascript" }));
  const worker = new Worker(url);
  worker.addEventListener("message", ({ data }) => hear(data));
  worker.addEventListener("error", (event) => {
    event.preventDefault();
    hear(JSON.stringify({ crash: event.message ?? "it did not start" }));
  });
  worker.postMessage(PACKED_ENGINE);
  return {
    send: (request) => worker.postMessage(request),
    close() {
      worker.terminate();
      URL.revokeObjectURL(url);
    },
  };
}

/**
 * @param {string} name
 * @param {(line: string) => void} hear
 * @returns {Connection}
 */
function connectToServer(name, hear) {
  const hangUp = new AbortController();
  /** @param {string} body */
  const exchange = async (body) => {
    const response = await fetch(`ask/${name}`, { method: "POST", body, signal: hangUp.signal });
    if (!response.ok || !response.body) return hear(JSON.stringify({ error: `The server refused this: ${response.statusText}.` }));
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let [rest, last] = ["", ""];
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      const lines = (rest + part.value).split("\n");
      rest = lines.pop() ?? "";
      for (last of lines) hear(last);
    }
    if (!last || last.startsWith('{"progress"')) throw new Error("no answer");
  };
  const error = "The server does not answer.";
  return { send: (request) => exchange(request).catch(() => hear(JSON.stringify({ error }))), close: () => hangUp.abort() };
}

/** @param {string} cause */
function crashMessage(cause) {
  const remedy = "Your text is safe. The installed command, `pfj-machine play`, has more room.";
  return /call stack|recursion/i.test(cause) ? `This is too deep for the browser. ${remedy}` : `The engine failed (${cause}), and will start again. ${remedy}`;
}

/** Sends requests to an engine of its own, one at a time and in order. So slow work in one queue holds up no other. */
export class RequestQueue {
  /**
   * @param {string} name
   * @param {() => void} onChange Called when it starts or ends some work, or has made progress.
   */
  constructor(name, onChange) {
    this.name = name;
    this.onChange = onChange;
    /** @type {Connection | undefined} */
    this.connection = undefined;
    /** @type {{request: () => Request, resolve: (reply: any) => void, reject: (error: Error) => void}[]} */
    this.jobs = [];
    /** When the first job was sent, and how far it has come. */
    this.since = 0;
    /** @type {WorkDone | undefined} */
    this.progress = undefined;
  }

  open() {
    /** @param {string} text */
    const hear = (text) => connection === this.connection && this.hear(JSON.parse(text));
    const connection = this.connection ?? (IS_SERVED ? connectToServer(this.name, hear) : connectToWorker(hear));
    this.connection = connection;
    return connection;
  }

  /**
   * @param {() => Request} request It is made when its turn comes, so it sees what the replies before it have changed.
   * @returns {Promise<any>}
   */
  ask(request) {
    return new Promise((resolve, reject) => {
      this.jobs.push({ request, resolve, reject });
      if (this.jobs.length === 1) this.begin();
    });
  }

  begin() {
    [this.since, this.progress] = [performance.now(), undefined];
    if (this.jobs.length > 0) this.open().send(JSON.stringify(this.jobs[0].request()));
    this.onChange();
  }

  /** @param {{progress?: WorkDone, crash?: string, error?: string}} reply */
  hear(reply) {
    if (reply.crash) return this.abandon(new Error(crashMessage(reply.crash), { cause: reply.crash }));
    this.progress = reply.progress;
    if (reply.progress) return this.onChange();
    const [job] = this.jobs;
    if (reply.error) job.reject(new Error(reply.error));
    else job.resolve(reply);
    // Whoever waited for this reply acts on it first.
    queueMicrotask(() => {
      if (this.jobs[0] !== job) return;
      this.jobs.shift();
      this.begin();
    });
  }

  /** For how many milliseconds it has been at its present job. */
  get busyFor() {
    return this.jobs.length > 0 ? performance.now() - this.since : 0;
  }

  /** Gives up all its work. The engine keeps nothing that matters, so it is simply thrown away. */
  stop() {
    if (this.jobs.length > 0) this.abandon(new Stopped("Stopped."));
  }

  /**
   * Makes way for a new question. An answer that will soon come is cheaper to wait for than a new engine.
   * @param {number} patience In milliseconds.
   */
  makeWay(patience) {
    const [job] = this.jobs;
    this.jobs.splice(1).forEach(({ reject }) => reject(new Stopped()));
    job?.reject(new Stopped());
    setTimeout(() => {
      if (!job || this.jobs[0] !== job) return;
      this.close();
      this.jobs.shift();
      this.begin();
    }, Math.max(0, patience - this.busyFor));
  }

  close() {
    this.connection?.close();
    this.connection = undefined;
  }

  /** @param {Error} reason */
  abandon(reason) {
    this.close();
    this.jobs.splice(0).forEach(({ reject }) => reject(reason));
    this.onChange();
  }
}
