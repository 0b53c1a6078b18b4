// Notices and questions.

import { capitalised, find, h, part, patch } from "../dom.js";

const NOTICE_MS = 6000;

let noticeTimer = 0;

/**
 * Shows a message, or an error, for a few seconds.
 * @param {unknown} message
 */
export function report(message) {
  const notice = part("notice");
  const text = message instanceof Error ? message.message : String(message);
  notice.textContent = capitalised(text);
  notice.classList.toggle("bad", message instanceof Error);
  notice.hidden = false;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(dismiss, NOTICE_MS);
}

export function dismiss() {
  part("notice").hidden = true;
}

/**
 * Asks a question, and resolves to the choice. "Cancel" is always offered too, and has the focus.
 * @param {string} question
 * @param {string[]} choices
 * @returns {Promise<string>}
 */
export function ask(question, choices) {
  const dialog = find("#question", HTMLDialogElement);
  part("question-text").textContent = question;
  const buttons = [...choices, "Cancel"].map((choice) =>
    h("button", { value: choice, autofocus: choice === "Cancel" }, choice),
  );
  patch(part("choices"), buttons);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue || "Cancel"), { once: true });
  });
}
