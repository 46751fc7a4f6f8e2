import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  // The player's files are plain scripts that share one scope, so that they need no build step.
  { files: ["*.js"], languageOptions: { sourceType: "script", globals: globals.browser } },
  { files: ["**/*.mjs"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
