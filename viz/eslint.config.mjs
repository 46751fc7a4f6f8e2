import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  // The pages' files are plain scripts that share one scope, so that they need no build step.
  { files: ["*.js", "playground/*.js"], languageOptions: { sourceType: "script", globals: globals.browser } },
  { files: ["**/*.mjs"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
