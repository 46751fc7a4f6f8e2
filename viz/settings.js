// What a person has chosen about the look of the pages. It is a convenience, so it is simply forgotten if storage is refused.

const SETTINGS_KEY = "pfj-machine/settings";
const SETTINGS_VERSION = 1;

/**
 * @typedef {object} Settings
 * @property {"light" | "dark"} [theme] Without it, the system's.
 * @property {boolean} [compact]
 * @property {boolean} [hasSeenIntro]
 * @property {boolean} [isEditorFolded]
 * @property {number} [editorShare] In percent of the window's width.
 * @property {number} [wordsShare] In percent of a run's height.
 */

/** @returns {Settings} */
function storedSettings() {
  try {
    const stored = JSON.parse(localStorage.getItem(SETTINGS_KEY) ?? "{}");
    return stored.version === SETTINGS_VERSION ? stored : {};
  } catch {
    return {};
  }
}

export const settings = storedSettings();

/** @param {Settings} change */
export function remember(change) {
  Object.assign(settings, change);
  try {
    localStorage.setItem(SETTINGS_KEY, JSON.stringify({ ...storedSettings(), ...change, version: SETTINGS_VERSION }));
  } catch {
    // It still holds for this visit.
  }
}

/** Takes the chosen theme or else the system's, now and whenever that changes. */
export function followTheme() {
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  const follow = () => document.documentElement.classList.toggle("dark", settings.theme ? settings.theme === "dark" : prefersDark.matches);
  prefersDark.addEventListener("change", follow);
  follow();
}

export function toggleTheme() {
  remember({ theme: document.documentElement.classList.toggle("dark") ? "dark" : "light" });
}
