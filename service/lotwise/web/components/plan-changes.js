// What a plan changed, and why.

import { WEEK, daysAfter, weekday } from "../lib/dates.js";
import { folded, h, longTable } from "../lib/dom.js";
import { inWords, listed } from "../lib/messages.js";
import { counted, rounded } from "../lib/numbers.js";

const KINDS = ["added", "dropped", "moved", "resized"];
const MOST_IN_SIGHT = 8;

export function changeTable({ titleOf, amountOf }, changes) {
  const lot = (size, id, date, line) =>
    size > 0
      ? [amountOf(size, id), h("small", weekday(date), line && `, ${line}`)]
      : h("span.quiet", "none");
  const columns = [
    {
      head: "Item",
      cell: (it) => [titleOf(it.item_id), h("small.on-phone", inWords(it, titleOf))],
    },
    {
      head: "Was",
      cell: (it) => lot(it.previous_quantity, it.item_id, it.previous_date, it.previous_line_id),
    },
    { head: "Is", cell: (it) => lot(it.quantity, it.item_id, it.date, it.line_id) },
    { head: "Why", cell: (it) => inWords(it, titleOf), minor: true },
  ];
  const box = longTable("Changes", columns, changes);
  box.className = "changes";
  return box;
}

/** Against the plan that was released last. Null if there was none. */
export function changesSinceRelease({ plan, options }) {
  if (options.previous_run_id) return plan.changes_since_release;
  return plan.changes.length || plan.stopped_by === "unchanged" ? plan.changes : null;
}

/** Those of the coming week: the moves are in sight, and the new sizes folded away. */
export function comingChanges(desk) {
  const all = changesSinceRelease(desk) ?? (desk.working && !desk.isWorking ? [] : null);
  if (!all) return null;
  const end = daysAfter(desk.plan.start_date, WEEK);
  const own = all.filter((it) => it.date < end || it.previous_date < end);
  const counts = Map.groupBy(own, (it) => it.kind);
  const said = KINDS.filter((kind) => counts.has(kind)).map((kind, place) => {
    const { length } = counts.get(kind);
    return `${place ? rounded(length) : `${counted(length, "lot")} ${length > 1 ? "are" : "is"}`} ${kind}`;
  });
  const [moves, sizes] = [own.filter((it) => it.kind !== "resized"), counts.get("resized") ?? []];
  const inSight = moves.length > MOST_IN_SIGHT ? [] : moves.length ? moves : sizes.slice(0, 3);
  const others = own.filter((it) => !inSight.includes(it));
  const title = inSight.length
    ? `The other ${counted(others.length, "change")}`
    : "What changed, and why";
  return [
    h("h3", "What changed since the last release"),
    h("p", `In the next seven days, ${listed(said) || "no lot changes"}.`),
    inSight.length > 0 && changeTable(desk, inSight),
    others.length > 0 && folded(title, changeTable(desk, others)),
  ];
}
