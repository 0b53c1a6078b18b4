// Syntax highlighting for each machine. It only colours the text; the debugger does the parsing.

/** @typedef {{kind: string, text: string}} Token */

const NUMBER = /[-~−–]?\b\d+\b/u;

/** @type {Record<string, Record<string, RegExp>>} The first kind that matches wins. */
const LANGUAGES = {
  the: { comment: /#.*/u, number: NUMBER, punctuation: /[[\]{},]/u },
  bdim: {
    comment: /#.*/u,
    keyword: /(?<=^\s*\(?\s*)\d+/u,
    number: NUMBER,
    punctuation: /[(),_]/u,
  },
  rm: {
    string: /['‘"“].?['’"”]|[□ε]/u,
    comment: /#.*/u,
    keyword: /\b(?:alphabet|let|if|ifempty|then|else|or|print|halt)\b/u,
    label: /\br_?[\d₀-₉]+/u,
    punctuation: /^\s*\d+|[;,]/u,
    number: NUMBER,
  },
  ivm: {
    string: /"[^"]*"/u,
    comment: /#.*/u,
    label: /[a-z_.][\w.]*(?=\s*[:=])/u,
    keyword: /(?<=(?:^|:)\s*)[a-z_]\w*[!*]*/u,
    word: /[a-z_.][\w.]*/u,
    number: /-?\b(?:0x[\da-f]+|0o[0-7]+|\d+)\b/u,
    punctuation: /[()[\]:]/u,
  },
};

/**
 * A function that cuts a line into tokens, which together are the whole line.
 * @param {string} machine
 * @returns {(line: string) => Token[]}
 */
export function tokenizer(machine) {
  const rules = Object.entries(LANGUAGES[machine] ?? { comment: /#.*/u });
  const pattern = new RegExp(rules.map(([, rule]) => `(${rule.source})`).join("|"), "giu");
  return (line) => {
    const tokens = [];
    let end = 0;
    for (const match of line.matchAll(pattern)) {
      const kind = rules.find((_, index) => match[index + 1] !== undefined)?.[0] ?? "";
      tokens.push({ kind: "", text: line.slice(end, match.index) }, { kind, text: match[0] });
      end = match.index + match[0].length;
    }
    return [...tokens, { kind: "", text: line.slice(end) }].filter((token) => token.text);
  };
}
