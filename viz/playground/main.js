// Starts the playground. The linker follows the imports from here.
import { followTheme } from "../settings.js";
import { App } from "./app.js";
import { adoptStyles } from "./host.js";

adoptStyles();
followTheme();
const app = new App();
app.start().catch((error) => app.fail(error));

// All that the browser tests may reach. CodeMirror draws only the lines in view, so they cannot read its text from the page.
Object.assign(globalThis, { pfjTestHooks: { editor: app.program.source } });
