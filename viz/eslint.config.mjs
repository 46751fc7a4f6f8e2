import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  // `linker/linker.rs` says which forms of import and export the pages' modules may use.
  { files: ["*.js", "playground/*.js"], languageOptions: { sourceType: "module", globals: globals.browser } },
  // The worker is not linked: it is started from its text, as a plain script.
  { files: ["playground/worker.js"], languageOptions: { sourceType: "script" } },
  { files: ["build"], languageOptions: { sourceType: "commonjs" } },
  { files: ["**/*.mjs"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
