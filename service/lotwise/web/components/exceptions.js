// What will go wrong in a plan, why, and what would cure it.

import { button, fill, folded, h, linkButton } from "../lib/dom.js";
import { inWords } from "../lib/messages.js";
import { counted, rounded } from "../lib/numbers.js";
import { addressOf } from "../lib/plants.js";
import { askAboutHours, askAboutLot } from "./decision-dialogs.js";

const FIRST_SHOWN = 4;
const KINDS = {
  shortage: "Short",
  below_safety_stock: "Low stock",
  waste: "Waste",
  overtime: "Overtime",
  broken_limit: "Limit broken",
};
const CURES = {
  lead_time: "Only stock or a receipt can cover it, unless fewer days are frozen.",
  hours: "More hours on the line would cure it, or a further line for the item.",
  material: "An earlier delivery of the material would cure it, or a higher daily limit.",
  lot_limits: "Ease the item’s lot limits, or free its fixed or forbidden lot.",
  not_worth_making: "If it must be there anyway, fix a lot, or give the item a shortage cost.",
  "waste stock": "Sell it off before its date, or check the dates in the stock list.",
  "waste lot_limits": "A smaller min lot or lot multiple would waste less.",
  "waste fixed_lot": "Make the fixed lot smaller, or let the plan decide.",
  "waste safety_stock": "A lower safety stock would waste less, and run out more often.",
  "waste spoilage": "Smaller lots would spoil less, and need more set-ups.",
  "waste batch_size": "A smaller batch size would leave less.",
  "overtime hours": "More regular hours on that day would cure it, or a further line.",
  broken_limit: "Change the fixed lots, or let the plan decide.",
};

function action(week, { kind, cause, item_id, line_id, material_id, date, terms }) {
  // A cause may name the day on which the lot would have to be made.
  const day = terms.findLast((term) => term.name === "date")?.text ?? date;
  if (cause === "hours" && line_id)
    return button("Change the hours", () => askAboutHours(week, line_id, day));
  if (cause === "not_worth_making") {
    const usual = week.decisions.usualLines.get(item_id) ?? week.plan.lines[0]?.line_id ?? null;
    return button("Fix a lot", () => askAboutLot(week, { item_id, date: day, line_id: usual }));
  }
  const table = kind === "broken_limit" ? "fixed_lots" : material_id && "materials";
  return table
    ? linkButton(
        addressOf("plant", { plant: week.plan.plant, edit: table }),
        `Open the ${table.replace("_", " ")}`,
      )
    : linkButton(week.addressOf(item_id), "Open the item");
}

/** Without crumbs: less than half a unit that costs next to nothing. */
export const worthSaying = (exceptions) =>
  exceptions.filter(
    (each) => each.kind === "broken_limit" || each.quantity >= 0.5 || each.cost >= 0.5,
  );

/** What keeps a plan from being run as it stands, in sentences. */
export function flawsOf({ failed, answered, exceptions }) {
  const broken = exceptions.filter((each) => each.kind === "broken_limit").length;
  return [
    failed > 0 &&
      `${rounded(failed)} of ${counted(failed + answered, "item")} could not be planned.`,
    broken > 0 && `This plan breaks ${counted(broken, "limit")}.`,
  ].filter(Boolean);
}

const costOf = (group) => group.reduce((sum, each) => sum + each.cost, 0);

/** The same trouble on several days is one entry, which its costliest day leads. */
export function exceptionList(week, exceptions) {
  const sameTrouble = ({ kind, cause, item_id, material_id, line_id }) =>
    JSON.stringify([kind, cause, item_id ?? material_id ?? line_id]);
  const groups = [...Map.groupBy(exceptions, sameTrouble).values()];
  // A plan that breaks a limit cannot be run at all.
  const isBroken = ([{ kind }]) => kind === "broken_limit";
  groups.sort((a, b) => isBroken(b) - isBroken(a) || costOf(b) - costOf(a));
  const box = h("div");
  const said = (each) => inWords(each, week.titleOf);

  function entry(group) {
    const [{ kind, cause }, ...others] = group;
    const cost = Math.round(costOf(group));
    const days = others.toSorted((a, b) => a.date.localeCompare(b.date));
    return h(
      "li",
      h(
        "div",
        h(kind === "below_safety_stock" ? "span.tag" : "span.tag.warn", KINDS[kind] ?? kind),
        cost > 0 && h("small", `costs ${rounded(cost)}`),
      ),
      h(
        "div",
        h("p", said(group[0])),
        h("small", CURES[`${kind} ${cause}`] ?? CURES[kind] ?? CURES[cause]),
        days.length > 0 &&
          folded(
            `And on ${counted(days.length, "more day")}`,
            days.map((each) => h("small", said(each))),
          ),
      ),
      action(week, group[0]),
    );
  }

  const show = (count) =>
    fill(
      box,
      h("ol.exceptions", { ariaLabel: "Exceptions" }, groups.slice(0, count).map(entry)),
      count < groups.length &&
        h(
          "p",
          button(`Show more (${rounded(groups.length - count)} left)`, () => show(5 * count)),
        ),
    );
  show(FIRST_SHOWN);
  return box;
}
