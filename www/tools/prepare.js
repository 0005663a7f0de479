// npm runs this on a dependency that comes from git or a folder, which must then be built.
// It also runs it whenever the checkout installs its own packages, or is packed, and there it does nothing.

import { realpathSync } from "node:fs";
import path from "node:path";
import { build } from "./build.js";
import { main, ROOT } from "./run.js";

const [caller, root] = [process.env.INIT_CWD ?? ".", ROOT].map((folder) => realpathSync(folder) + path.sep);
const isDependency =
  !String(caller).startsWith(String(root)) && !["pack", "publish"].includes(process.env.npm_command ?? "");

await main(import.meta.url, () => isDependency && build());
