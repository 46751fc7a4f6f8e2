// node viz/editor/bundle.mjs OUT.js: writes the CodeMirror editor as one script, which starts with its licences.
// Run `npm ci` in `viz/` first.
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const [out] = process.argv.slice(2);
if (!out) throw new Error("name the file to write");
const viz = fileURLToPath(new URL("..", import.meta.url));
const { outputFiles, metafile } = await build({
  absWorkingDir: viz,
  entryPoints: ["editor/editor.mjs"],
  bundle: true,
  minify: true,
  target: "es2022",
  globalName: "codeMirror",
  metafile: true,
  write: false,
});

/** @type {Map<string, string[]>} The packages that are under each licence text. */
const licences = new Map();
for (const name of new Set(Object.keys(metafile.inputs).flatMap((path) => /node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []))) {
  const text = readFileSync(`${viz}node_modules/${name}/LICENSE`, "utf8").trim();
  licences.set(text, [...(licences.get(text) ?? []), name]);
}
const notices = [...licences].map(([text, names]) => `${names.sort().join(", ")}:\n\n${text}`).join("\n\n");
const script = `/*!\nThe editor is CodeMirror. Its parts are under these licences.\n\n${notices}\n*/\n${outputFiles[0].text}`;
if (/<\/script|<!--/i.test(script) || notices.includes("*/")) throw new Error("the bundle cannot stand in a script element");
writeFileSync(out, script);
