// Finds, and where it may installs, the browser that most tests drive.

import { IS_ROOT_USER } from "./run.js";
import { needProgram } from "./setup.js";

const BROWSERS = [
  "chromium",
  "chromium-browser",
  "google-chrome",
  "google-chrome-stable",
  "/Applications/Chromium.app/Contents/MacOS/Chromium",
  "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
  "C:/Program Files/Google/Chrome/Application/chrome.exe",
];

/** These keep the browser off the network. As root, it starts only without its sandbox. */
export const CHROMIUM_FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  ...(IS_ROOT_USER ? ["--no-sandbox"] : []),
];

/** The browser's path. */
export function needChromium() {
  return needProgram("CHROME", BROWSERS, "chromium");
}

/** The driver's path. */
export function needChromedriver() {
  return needProgram("CHROMEDRIVER", ["chromedriver"], "chromium-driver");
}
