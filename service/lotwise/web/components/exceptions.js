// What will go wrong in a plan, why, and what would cure it.

import { WEEK, daysAfter, weekday } from "../lib/dates.js";
import { button, fill, folded, h, keyed, linkButton } from "../lib/dom.js";
import { inWords } from "../lib/messages.js";
import { money } from "../lib/money.js";
import { counted, rounded } from "../lib/numbers.js";
import { askAboutDelivery, askAboutHours, askAboutLot } from "./decision-dialogs.js";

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
const CURES = {
  lead_time: "Only stock, a receipt or a lot that you fix on a released day can cover it.",
  hours: "More hours on the line would cure it, or a further line for the item.",
  material: "An earlier delivery of the material would cure it, or a higher daily limit.",
  tanks: "A further tank would cure it, or emptying one sooner.",
  changeover: "If it must be there anyway, fix a lot.",
  remaining_life: "Ask the customer to take a shorter life.",
  lot_limits: "If it must be there anyway, fix a lot, or ease the item’s lot limits.",
  not_worth_making: "If it must be there anyway, fix a lot, or give the item a service level.",
  previous_plan: "If it matters, fix a lot for it.",
  search: "Give the search more time, or fix a lot for it.",
  order_at_a_loss: "Ask the customer for another day or quantity.",
  "waste stock": "Sell it off before its date, or check the dates in the stock list.",
  "waste lot_limits": "A smaller min lot or lot multiple would waste less.",
  "waste fixed_lot": "Make the fixed lot smaller, or let the plan decide.",
  "waste safety_stock": "Making less would waste less, and run out more often.",
  "waste spoilage": "Smaller lots would spoil less, and need more set-ups.",
  "waste batch_size": "A smaller batch size would leave less.",
  "waste changeover": "A smaller min lot would waste less.",
  "overtime hours": "Arrange it with the crew, or allow less.",
  broken_limit: "Change the fixed lots, or let the plan decide.",
};
const NOT_CURED_BY_A_LOT = ["hours", "material", "tanks", "remaining_life"];

function cure(view, part) {
  const { kind, cause, item_id, line_id, material_id, date, terms, curing_lot } = part;
  const { plan, address, items } = view.desk;
  const open = (edit) => linkButton(address("plant", { edit }), `Open the ${edit}`);
  // A cause may name the day on which the lot would have to be made.
  const day = terms.findLast((term) => term.name === "date")?.text ?? date;
  const isBulk = [...plan.batches, ...plan.tanks].some((it) => it.material_id === material_id);
  if (cause === "hours" && line_id)
    return button("Change the hours", () => askAboutHours(view, line_id, day));
  if (curing_lot && !NOT_CURED_BY_A_LOT.includes(cause)) {
    const lot = plan.lots.find(
      (it) =>
        it.item_id === item_id && it.date === curing_lot.date && it.line_id === curing_lot.line_id,
    );
    return button("Fix a lot", () =>
      askAboutLot(
        view,
        lot ?? { ...curing_lot, item_id, quantity: undefined },
        curing_lot.quantity,
      ),
    );
  }
  if (cause === "material" && !isBulk && !items.has(material_id))
    return button("Enter a delivery", () =>
      askAboutDelivery(view, material_id, curing_lot?.date ?? date),
    );
  if (kind === "unknown_event") return open("events");
  if (kind === "broken_limit" && !material_id)
    return linkButton(address("week", { from: date }), "Open the day");
  if (material_id && !items.has(material_id)) return open("materials");
  return linkButton(address("item", { item: material_id ?? item_id }), "Open the item");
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

/** Any order that is short and any broken limit; and within a week, what can still be turned. */
export const needingDecision = ({ exceptions, start_date }) =>
  worthSaying(exceptions).filter(
    ({ kind, cause, hits_order, date, curing_lot }) =>
      hits_order ||
      kind === "broken_limit" ||
      (date < daysAfter(start_date, WEEK) &&
        !["waste", "below_safety_stock"].includes(kind) &&
        (cause !== "lead_time" || curing_lot)),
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

function othersInWords(first, others) {
  const items = new Set([first, ...others].map((each) => each.item_id)).size;
  const last = others
    .map((each) => each.date)
    .sort()
    .at(-1);
  const among = items > 1 ? `, among ${counted(items, "item")}` : "";
  return `${counted(others.length, "more time")} until ${weekday(last)}${among}`;
}

/** One entry for each cause, in the plan's order, with its further days and items folded away. */
export function exceptionList(view, exceptions) {
  const box = h("div");
  const said = (each) => inWords(each, view.desk.titleOf);

  function entry(exception, place) {
    const { kind, cause, hits_order } = exception;
    const [[first, ...others], cost] = [partsOf([exception]), Math.round(exception.cost)];
    const label = hits_order ? "Order short" : (KINDS[kind] ?? kind);
    const weight = hits_order || kind === "broken_limit" ? ".bad" : ".warn";
    const further = (part) => h("p.further", h("small", said(part)), cure(view, part));
    const fold = others.length > 0 && folded(othersInWords(first, others));
    // A large plant has hundreds of them, and few are ever looked at.
    if (fold) fold.ontoggle = () => fill(fold.lastChild, others.map(further));
    return h(
      "li",
      h(
        "div",
        h(kind === "below_safety_stock" ? "span.tag" : `span.tag${weight}`, label),
        cost > 0 && h("small", `${others.length ? "all cost" : "costs"} ${money(cost)}`),
      ),
      h(
        "div",
        h("p", said(first)),
        h("small", CURES[`${kind} ${cause}`] ?? CURES[kind] ?? CURES[cause]),
        fold,
      ),
      keyed(`cure ${place}`, cure(view, first)),
    );
  }

  const show = (count) =>
    fill(
      box,
      h("ol.exceptions", { ariaLabel: "Exceptions" }, exceptions.slice(0, count).map(entry)),
      count < exceptions.length &&
        h(
          "p",
          button(`Show more (${rounded(exceptions.length - count)} left)`, () => {
            show(5 * count);
            box.querySelector(`[data-key="cure ${count}"]`).focus();
          }),
        ),
    );
  show(FIRST_SHOWN);
  return box;
}
