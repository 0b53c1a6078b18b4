import js from "@eslint/js";
import globals from "globals";

const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
  property,
  message: "Users' text must stay text: build elements with dom.js.",
}));

export default [
  js.configs.recommended,
  {
    rules: {
      eqeqeq: "error",
      "prefer-const": "error",
      "no-restricted-properties": ["error", ...markup],
    },
  },
  { files: ["page/**/*.js", "static/*.js"], languageOptions: { globals: globals.browser } },
  { files: ["visits/*.js"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
