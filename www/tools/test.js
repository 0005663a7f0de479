// Runs every test, or only the suites named: `npm test -- native wasm python r browser firefox packages`.

import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { build } from "./build.js";
import { CHROMIUM_FLAGS, needChromedriver, needChromium } from "./chromium.js";
import { needFirefox } from "./firefox.js";
import { testPython } from "./python.js";
import { testR } from "./r.js";
import { chosen, Failure, inRoot, main, run, startBeside } from "./run.js";
import { needCompilers, needNpmPackages, needWasmTarget, UNOPTIMISED } from "./setup.js";
import { needWasmPack } from "./wasm-tools.js";
import { ENGINE } from "./wasm.js";

function native() {
  needCompilers();
  run("cargo", ["test", "--lib", ...UNOPTIMISED]);
  run("cargo", ["test", "--test", "*"]);
  run("cargo", ["test", "--doc"]);
}

/** The part of `native` that needs nothing of Linux: no C compiler with sanitizers, no signals, no /dev. */
function portable() {
  needCompilers();
  const modules = [
    "arbiters",
    "calendars",
    "calibration",
    "containers",
    "epidemics",
    "released",
    "sites",
    "tables",
    "weather",
  ];
  run("cargo", ["test", "--lib", ...UNOPTIMISED]);
  run("cargo", ["test", "--test", "native", "--", ...modules.map((name) => `${name}::`)]);
}

function wasm() {
  const options = { binary: needChromium(), args: CHROMIUM_FLAGS };
  const browser = ["--headless", "--chrome", "--chromedriver", needChromedriver()];
  needWasmPack();
  const capabilities = inRoot("target/webdriver.json");
  mkdirSync(inRoot("target"), { recursive: true });
  writeFileSync(capabilities, JSON.stringify({ "goog:chromeOptions": options }));
  run(
    "wasm-pack",
    [
      "test",
      ...browser,
      "--mode",
      "no-install",
      "--no-default-features",
      "--features",
      ENGINE.feature,
      "--test",
      "web",
    ],
    {
      WASM_BINDGEN_TEST_WEBDRIVER_JSON: capabilities,
      // These tests are small, so optimising would cost more than it saves.
      CARGO_PROFILE_DEV_OPT_LEVEL: "0",
      // The default of 20 seconds is short for a busy machine.
      WASM_BINDGEN_TEST_TIMEOUT: "120",
    },
  );
}

/** @type {Promise<void> | undefined} */
let building;

/**
 * Runs a folder of tests on what the build makes.
 * @param {string} folder
 * @param {() => string} needBrowser
 */
async function onBuild(folder, needBrowser = needChromium) {
  const files = readdirSync(inRoot(folder)).filter((file) => file.endsWith(".test.js"));
  if (files.length === 0) throw new Failure(`${folder} holds no tests`);
  needBrowser();
  await (building ??= build());
  run(process.execPath, ["--test", "--test-reporter=spec", ...files.map((file) => `${folder}/${file}`)]);
}

const SUITES = {
  native,
  portable,
  wasm,
  python: testPython,
  r: testR,
  browser: () => onBuild("tests/browser"),
  firefox: () => onBuild("tests/firefox", needFirefox),
  packages: () => onBuild("tests/packages"),
};

/** @param {string[]} names */
async function runSuites(names) {
  for (const [name, suite] of chosen("suite", SUITES, names)) {
    console.log(`\n== [${Math.round(process.uptime())}s of npm test] ${name}`);
    await suite();
  }
}

/** In two lanes, since the build and the browsers mostly use one core. */
async function runEverySuite() {
  // Two installers must not run at once.
  for (const need of [needCompilers, needWasmTarget, needNpmPackages, needChromium, needFirefox]) need();
  const finishBrowsers = startBeside("test.js", ["browser", "firefox"]);
  try {
    await runSuites(["native", "wasm", "python", "r"]);
  } finally {
    await finishBrowsers();
  }
  await runSuites(["packages"]);
}

await main(import.meta.url, async () => {
  const { positionals } = parseArgs({ allowPositionals: true });
  await (positionals.length > 0 ? runSuites(positionals) : runEverySuite());
  console.log(`\nPassed: ${positionals.join(", ") || "every suite"}`);
});
