// Finds, and where it may installs, the browser that the tests drive.

import { Failure, findProgram, IS_ROOT_USER } from './run.js';
import { installSystemPackages } from './setup.js';

const BROWSERS = [
  'chromium',
  'chromium-browser',
  'google-chrome',
  'google-chrome-stable',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  'C:/Program Files/Google/Chrome/Application/chrome.exe',
];

/** These keep the browser off the network. As root, it starts only without its sandbox. */
export const CHROMIUM_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  ...(IS_ROOT_USER ? ['--no-sandbox'] : []),
];

/**
 * @param {string} variable Names the program, if set.
 * @param {string[]} names What to look for otherwise.
 * @param {string} debianPackage
 */
function need(variable, names, debianPackage) {
  const chosen = process.env[variable];
  const advice = `${names[0]} was not found. Install it, or set ${variable} to its path.`;
  if (!chosen && !findProgram(names)) installSystemPackages([debianPackage], advice);
  const program = findProgram(chosen ? [chosen] : names);
  if (!program) throw new Failure(chosen ? `${variable} is ${chosen}, which is not a program` : advice);
  return program;
}

/** The browser's path. */
export function needChromium() {
  return need('CHROME', BROWSERS, 'chromium');
}

/** The driver's path. */
export function needChromedriver() {
  return need('CHROMEDRIVER', ['chromedriver'], 'chromium-driver');
}
