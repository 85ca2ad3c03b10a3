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
  order_at_a_loss: "Order at a loss",
  unknown_event: "Effect not known",
};
const TABLES = { broken_limit: "fixed_lots", unknown_event: "events" };
const CURES = {
  lead_time: "Only stock or a receipt can cover it, unless fewer days are frozen.",
  hours: "More hours on the line would cure it, or a further line for the item.",
  material: "An earlier delivery of the material would cure it, or a higher daily limit.",
  lot_limits: "Ease the item’s lot limits, or free its fixed or forbidden lot.",
  not_worth_making: "If it must be there anyway, fix a lot, or give the item a shortage cost.",
  previous_plan: "If it matters, fix a lot for it.",
  search: "Plan again to give the search more time, or fix a lot for it.",
  order_at_a_loss: "Ask the customer for another day or quantity, or forbid the lot.",
  "waste stock": "Sell it off before its date, or check the dates in the stock list.",
  "waste lot_limits": "A smaller min lot or lot multiple would waste less.",
  "waste fixed_lot": "Make the fixed lot smaller, or let the plan decide.",
  "waste safety_stock": "Making less would waste less, and run out more often.",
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
  if (["not_worth_making", "previous_plan", "search"].includes(cause)) {
    const usual = week.decisions.usualLines.get(item_id) ?? week.plan.lines[0]?.line_id ?? null;
    return button("Fix a lot", () => askAboutLot(week, { item_id, date: day, line_id: usual }));
  }
  const table = TABLES[kind] ?? (material_id && "materials");
  return table
    ? linkButton(
        addressOf("plant", { plant: week.plan.plant, edit: table }),
        `Open the ${table.replace("_", " ")}`,
      )
    : linkButton(week.addressOf(item_id), "Open the item");
}

/** What happens to each item on each day. An exception without parts is its own only one. */
export const partsOf = (exceptions) =>
  exceptions.flatMap((each) => (each.parts.length ? each.parts : [each]));

/** Without crumbs: less than half a unit that costs next to nothing. */
export const worthSaying = (exceptions) =>
  exceptions.filter(
    ({ kind, hits_order, quantity, cost }) =>
      kind === "broken_limit" || hits_order || quantity >= 0.5 || cost >= 0.5,
  );

/** What keeps a plan from being run as it stands, in sentences. */
export function flawsOf({ failed, answered, exceptions }) {
  const broken = partsOf(exceptions).filter((each) => each.kind === "broken_limit").length;
  return [
    failed > 0 &&
      `${rounded(failed)} of ${counted(failed + answered, "item")} could not be planned.`,
    broken > 0 && `This plan breaks ${counted(broken, "limit")}.`,
  ].filter(Boolean);
}

/** One entry for each cause, in the plan's order, with its further days and items folded away. */
export function exceptionList(week, exceptions) {
  const box = h("div");
  const said = (each) => inWords(each, week.titleOf);

  function entry(exception) {
    const { kind, cause, hits_order } = exception;
    const [[first, ...others], cost] = [partsOf([exception]), Math.round(exception.cost)];
    const label = hits_order ? "Order short" : (KINDS[kind] ?? kind);
    return h(
      "li",
      h(
        "div",
        h(kind === "below_safety_stock" ? "span.tag" : "span.tag.warn", label),
        cost > 0 && h("small", `costs ${rounded(cost)}`),
      ),
      h(
        "div",
        h("p", said(exception)),
        h("small", CURES[`${kind} ${cause}`] ?? CURES[kind] ?? CURES[cause]),
        others.length > 0 &&
          folded(
            `The other ${counted(others.length, "time")}`,
            others.map((each) => h("small", said(each))),
          ),
      ),
      action(week, first),
    );
  }

  const show = (count) =>
    fill(
      box,
      h("ol.exceptions", { ariaLabel: "Exceptions" }, exceptions.slice(0, count).map(entry)),
      count < exceptions.length &&
        h(
          "p",
          button(`Show more (${rounded(exceptions.length - count)} left)`, () => show(5 * count)),
        ),
    );
  show(FIRST_SHOWN);
  return box;
}
