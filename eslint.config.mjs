import js from "@eslint/js";
import globals from "globals";

export default [
  {
    files: ["backend/jitney/web/static/*.js"],
    // They are joined into one script, and each names what it shares in a comment at its top.
    languageOptions: { sourceType: "script", globals: globals.browser },
    rules: { ...js.configs.recommended.rules, eqeqeq: "error", "prefer-const": "error" },
  },
];
