// What a change to a plant did, with a way to undo it.

import { fill, h } from "../lib/dom.js";
import { rounded } from "../lib/numbers.js";
import { undoChanges } from "../lib/plants.js";
import { titleOf } from "../lib/tables.js";
import { actionButton, warningNotes } from "./problems.js";

const COUNTS = ["added", "replaced", "unchanged", "removed", "left_out", "failed"];
const COUNT_WORDS = { left_out: "left out", failed: "unread" };

export function changeInWords(change) {
  const counts = COUNTS.filter((name) => change[name]).map(
    (name) => `${rounded(change[name])} ${COUNT_WORDS[name] ?? name}`,
  );
  const source = change.source ? ` of “${change.source}”` : "";
  return `${titleOf(change.table)}${source}: ${counts.join(", ") || "no rows"}`;
}

/** `changes` were made one after another, and each may have a `title`. All are undone together. */
export function savedNote(changes, onUndone) {
  const versions = changes.filter((each) => each.changed).map((each) => each.version);
  const [before, after] = [versions[0] - 1, versions.at(-1)];
  const said = ({ title = "Saved.", tables }) =>
    h("span.said", [title, ...tables.map((each) => `${changeInWords(each)}.`)].join(" "));

  async function undo() {
    await undoChanges(changes[0].name, before, after);
    fill(note, h("p.note", "Undone. The plant is as it was before."));
    await onUndone();
  }

  // A colleague's change in between would be undone too.
  const isWhole = before > 0 && after - before === versions.length;
  const note = h(
    "div.notes",
    h(
      "p.note.good.with-action",
      h("span", changes.map(said)),
      isWhole && actionButton("Undo", undo),
    ),
    changes.map((each) => warningNotes(each.warnings)),
  );
  return note;
}
