// What a plan changed against the one before it, and what that cost.

import { get } from "../lib/api.js";
import { weekday } from "../lib/dates.js";
import { folded, h, longTable } from "../lib/dom.js";
import { amount, counted, rounded } from "../lib/numbers.js";
import { later } from "./problems.js";

const lotInWords = (size, date, line) =>
  size > 0 ? `${amount(size)} on ${weekday(date)}${line ? `, ${line}` : ""}` : "";

async function costAgainst(plan, previousId) {
  const before = await get(`v1/production-plans/${previousId}?limit=0`).catch((error) => {
    if (error.status !== 404) throw error;
  });
  if (!before) return "The last plan is gone, so the costs cannot be compared.";
  if (before.start_date !== plan.start_date || before.end_date !== plan.end_date)
    return "It is for other days, so the costs cannot be compared.";
  if (before.answered !== plan.answered)
    return "It has other items, so the costs cannot be compared.";
  const more = Math.round(plan.cost) - Math.round(before.cost);
  if (!more) return "The cost is the same.";
  const costs = `${rounded(Math.round(plan.cost))} against ${rounded(Math.round(before.cost))}`;
  return `It costs ${rounded(Math.abs(more))} ${more > 0 ? "more" : "less"}: ${costs}.`;
}

export function planChanges({ plan, titleOf }, previousId) {
  const columns = [
    { head: "Item", cell: (each) => titleOf(each.item_id) },
    { head: "Change", cell: (each) => each.kind, minor: true },
    {
      head: "Was",
      cell: (each) => lotInWords(each.previous_quantity, each.previous_date, each.previous_line_id),
    },
    { head: "Is", cell: (each) => lotInWords(each.quantity, each.date, each.line_id) },
    { head: "Why", cell: (each) => each.message ?? "", minor: true },
  ];
  const count = plan.changes.length;
  const moved = `${count ? counted(count, "lot") : "No lot"} changed since the last plan.`;
  return h(
    "div.changes",
    later(async () => h("p.note", `${moved} ${await costAgainst(plan, previousId)}`)),
    count > 0 && folded("What changed", longTable("Changes", columns, plan.changes)),
  );
}
