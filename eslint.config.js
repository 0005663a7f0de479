import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

export default defineConfig(
  globalIgnores(["target", "www/dist", "www/lib", "www/pkg"]),
  js.configs.recommended,
  typescript.configs.strict,
  {
    files: ["*.js", "www/tools/*.js", "tests/**/*.js", "benches/*.js"],
    languageOptions: { globals: globals.nodeBuiltin },
  },
  // Browser tests hand functions to the page.
  {
    files: ["www/{src,static,offline}/**/*.{js,ts}", "tests/{browser,firefox}/**/*.js", "benches/*.js"],
    languageOptions: { globals: globals.browser },
  },
);
