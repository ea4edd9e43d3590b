/** Light or dark, and on the screen or on paper. The style sheet has the colours; a canvas must be told to redraw. */

import { button } from "./dom.js";

/** @type {((isPrinting: boolean) => void)[]} */
const appearanceListeners = [];
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
/** @type {string | null} The reader's own choice, which overrides the system's. */
let chosenTheme = null;

/**
 * Call `listener` when the theme changes, and before and after printing.
 * @param {(isPrinting: boolean) => void} listener
 */
export function onAppearance(listener) {
  appearanceListeners.push(listener);
}

/** @param {boolean} isPrinting */
function applyTheme(isPrinting) {
  const theme = chosenTheme ?? (systemIsDark.matches ? "dark" : "light");
  document.documentElement.dataset.theme = isPrinting ? "light" : theme;
  for (const listener of appearanceListeners) listener(isPrinting);
}

/**
 * Start to follow the theme, and return the button that switches it.
 * @param {string | null} theme The reader's choice so far.
 * @param {(theme: string) => void} chosen
 */
export function themeSwitch(theme, chosen) {
  chosenTheme = theme;
  systemIsDark.addEventListener("change", () => applyTheme(false));
  addEventListener("beforeprint", () => applyTheme(true));
  addEventListener("afterprint", () => applyTheme(false));
  applyTheme(false);
  const flip = () => {
    chosenTheme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
    applyTheme(false);
    chosen(chosenTheme);
  };
  return button("◐", flip, "plain-button", "Switch between light and dark");
}
