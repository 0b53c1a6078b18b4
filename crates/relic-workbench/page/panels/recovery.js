// Offers to restore the unsaved text that an earlier `relic debug` has left.

import * as api from "../api.js";
import { part } from "../dom.js";
import { report } from "./dialogs.js";

/** @import { Draft } from "../draft.js" */

/**
 * Offers each such draft in turn, latest first.
 * @param {() => Draft} current
 * @param {(draft: Draft) => Promise<boolean>} restore Resolves to false if the user cancels.
 */
export async function offerDrafts(current, restore) {
  for (let draft; (draft = await api.earlierDraft()); await api.discardEarlierDraft()) {
    // If the port is the same, the browser's storage has already restored this text.
    if (draft.text === current().text) continue;
    part("recovery-text").textContent = `Unsaved changes to ${draft.name} were kept.`;
    part("recovery").hidden = false;
    while ((await isRestoreChosen()) && !(await restore({ ...draft, program: null }))) {
      report("The kept text is still on offer.");
    }
    part("recovery").hidden = true;
    await api.draftsKept();
  }
}

/** @returns {Promise<boolean>} */
const isRestoreChosen = () =>
  new Promise((resolve) => {
    part("restore").onclick = () => resolve(true);
    part("drop-draft").onclick = () => resolve(false);
  });
