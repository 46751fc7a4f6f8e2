// Writes the playground as one file, with the library inside as WebAssembly. It needs Rust and Node.js, but no shell.
// It installs Rust's wasm32-unknown-unknown target through rustup or, failing that, from Debian.
// It leaves `editor.js` and `engine.txt` in `target/wasm`, for `PFJ_EDITOR` and `PFJ_ENGINE`.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";

const TARGET = "wasm32-unknown-unknown";
const root = resolve(fileURLToPath(new URL("..", import.meta.url)));
const folder = resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "wasm");

/** @typedef {import("node:child_process").SpawnSyncOptions} Options */

/**
 * Runs a program in the repository's root, with all that it prints on standard error.
 * @param {string} program
 * @param {string[]} words
 * @param {Options} [options]
 */
const attempt = (program, words, options) => spawnSync(program, words, { cwd: root, stdio: ["ignore", 2, 2], ...options });

/** @type {(program: string, words: string[], options?: Options) => string} Gives the output, if that is piped. */
function run(program, words, options) {
  const { error, status, stdout } = attempt(program, words, options);
  if (error) throw new Error(`cannot run ${program}: ${error.message}`);
  if (status !== 0) throw new Error(`${program} failed`);
  return String(stdout ?? "");
}

/** @type {(program: string, words: string[]) => string} */
const outputOf = (program, words) => run(program, words, { stdio: ["ignore", "pipe", 2], maxBuffer: Infinity });

/**
 * A file that is unchanged keeps its time, so that a command that has it inside is not built again.
 * @type {(name: string, text: string) => string}
 */
function keep(name, text) {
  const path = join(folder, name);
  if (!existsSync(path) || readFileSync(path, "utf8") !== text) writeFileSync(path, text);
  return text;
}

/**
 * Five letters for each four bytes, which is a sixteenth less than base 64 takes. The digits are the letters from `#` on, but
 * that `{` and `|` stand for `<` and `@`, which mean something to the page and to its linker. `playground/worker.js` reads this.
 * @param {Buffer} bytes
 */
function inBase85(bytes) {
  const padding = -bytes.length & 3;
  const padded = Buffer.concat([bytes, Buffer.alloc(padding)]);
  const letters = Buffer.alloc((padded.length / 4) * 5);
  for (let group = 0; 4 * group < padded.length; group++) {
    let value = padded.readUInt32BE(4 * group);
    for (let digit = 4; digit >= 0; digit--, value = Math.floor(value / 85)) letters[5 * group + digit] = 35 + (value % 85);
  }
  return letters.toString("latin1", 0, letters.length - padding).replaceAll("<", "{").replaceAll("@", "|");
}

/** @returns {string} The engine, in gzip and then base 85. */
function buildEngine() {
  const words = ["build", "--locked", "--profile", "wasm", "--example", "engine", "--target", TARGET, "--target-dir", folder];
  // A recursion that is too deep should meet the browser's limit, which is reported, before it meets this one.
  const flags = ["-Clink-arg=-zstack-size=16777216", `--remap-path-prefix=${homedir()}=~`, `--remap-path-prefix=${root}=.`];
  words.push("--config", `target.${TARGET}.rustflags=${JSON.stringify(flags)}`);

  const hasTarget = existsSync(outputOf("rustc", ["--print", "target-libdir", "--target", TARGET]).trim());
  const hasDebian = ["/usr/bin/cargo", "/usr/bin/wasm-ld-22", "/usr/lib/rustlib/src/rust/library"].every(existsSync);
  if (hasTarget || (!hasDebian && attempt("rustup", ["target", "add", TARGET]).status === 0)) {
    run("cargo", words);
  } else if (hasDebian || attempt(".ci/install", ["rustc-web", "cargo-web", "rust-web-src", "lld-22"]).status === 0) {
    const env = { ...process.env, PATH: "/usr/bin:/bin", RUSTC_BOOTSTRAP: "1", CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER: "wasm-ld-22" };
    run("/usr/bin/cargo", [...words, "-Zbuild-std=std,panic_abort"], { env });
  } else {
    throw new Error(`Rust cannot build for WebAssembly here. Run: rustup target add ${TARGET}`);
  }
  const packed = gzipSync(readFileSync(join(folder, TARGET, "wasm/examples/engine.wasm")), { level: 9 });
  return keep("engine.txt", inBase85(packed).replace(/.{1,4000}/g, "$&\n"));
}

/** @type {(scratch: string) => string} */
function bundleEditor(scratch) {
  const changed = (/** @type {string} */ path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  // On Windows, npm is a batch file, which only a shell can start.
  if (changed("viz/node_modules/.package-lock.json") <= changed("viz/package-lock.json")) {
    run("npm ci --no-audit --no-fund", [], { cwd: join(root, "viz"), shell: true });
  }
  const bundle = join(scratch, "bundle.js");
  run(process.execPath, ["viz/editor/bundle.mjs", bundle]);
  return keep("editor.js", readFileSync(bundle, "utf8"));
}

/** @type {(scratch: string) => string} The page as `build.rs` links it, so that it has the same scripts as that of `play`. */
function linkPage(scratch) {
  const linker = join(scratch, process.platform === "win32" ? "linker.exe" : "linker");
  run("rustc", ["--edition", "2024", "viz/linker/main.rs", "-o", linker]);
  return outputOf(linker, []);
}

/** @param {string | undefined} name */
function main(name) {
  if (!name) throw new Error("name the file to write, such as playground.html");
  const out = resolve(name);
  if (!existsSync(dirname(out))) throw new Error(`there is no folder ${dirname(out)}`);
  const engine = buildEngine();
  // These are its own, since two builds may run side by side.
  const [scratch, draft] = [mkdtempSync(join(folder, "scratch-")), `${out}.${process.pid}.part`];
  try {
    const editor = bundleEditor(scratch);
    const page = linkPage(scratch).replace(/^@@(engine|editor)@@\r?\n/gm, (_, part) => (part === "engine" ? engine : editor));
    writeFileSync(draft, page);
    renameSync(draft, out);
    console.error(`wrote ${out} (${Math.ceil(Buffer.byteLength(page) / 1000)} kB)`);
  } finally {
    [scratch, draft].forEach((path) => rmSync(path, { force: true, recursive: true }));
  }
}

try {
  main(process.argv[2]);
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}
