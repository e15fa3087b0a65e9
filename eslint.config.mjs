import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["backend/jitney/web/static/vendor"] },
  {
    files: ["backend/jitney/web/static/**/*.js"],
    languageOptions: { globals: globals.browser },
    rules: { ...js.configs.recommended.rules, eqeqeq: "error", "prefer-const": "error" },
  },
];
