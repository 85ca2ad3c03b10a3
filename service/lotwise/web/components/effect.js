// A what-if's answer: before and after, side by side.

import { clockTime, weekday } from "../lib/dates.js";
import { lotsOn } from "../lib/decisions.js";
import { withUnit } from "../lib/desk.js";
import { folded, h, longTable, table } from "../lib/dom.js";
import { abridged, inWords } from "../lib/messages.js";
import { money } from "../lib/money.js";
import { counted, oneDecimal, rounded } from "../lib/numbers.js";
import { partsOf } from "./exceptions.js";
import { changeTable } from "./plan-changes.js";
import { actionButton, warningNotes } from "./problems.js";

const NOTICEABLE = 0.5;
const MOST_TROUBLES = 5;
const MOST_ITEMS = 6;

/** `retry(order)` tries the order again, for another day. */
export function effectOf(desk, trial, edit, retry) {
  const { comparison, changes } = trial;
  const order = trial.orders.find((each) => each.in_what_if);
  const rise = (item, name) => item.after[name] - item.before[name];
  const touched = comparison.items
    .filter((it) => ["shortage", "waste"].some((name) => Math.abs(rise(it, name)) >= NOTICEABLE))
    .sort((a, b) => rise(b, "shortage") - rise(a, "shortage"));
  // What the new order itself lacks is said in the verdict.
  const lacking = (item) =>
    item.item_id === order?.item_id ? order.quantity - (order.delivered ?? order.quantity) : 0;
  const suffering = touched
    .filter((item) => rise(item, "shortage") - lacking(item) >= NOTICEABLE)
    .map((item) => desk.titleOf(item.item_id));
  const [first, ...others] = [
    ...(order ? verdictOn(order) : []),
    costInWords(comparison),
    suffering.length
      ? `${suffering.length > 1 ? `${suffering.length} items run` : "This runs"} shorter: ${abridged(suffering, 3)}.`
      : "No item suffers for it.",
  ];
  const isLate = order?.complete_on > order?.date;
  const later = () => retry({ ...edit.add.orders[0], date: order.complete_on });
  return [
    h("p.lead", { role: "status" }, first),
    h("p", others.join(" ")),
    isLate && retry && h("p", actionButton(`Try it for ${weekday(order.complete_on)}`, later)),
    trial.stopped_by === "time_limit" &&
      h("p.note.warn", "The search was cut short, so the plant may do better than this."),
    trial.better_plan &&
      h(
        "p.note",
        `This moves as few lots as it can. A plan made afresh should cost ${money(trial.better_plan.saving)} less.`,
      ),
    troubles(desk, trial, order),
    warningNotes(trial.warnings.filter((it) => !desk.plan?.warnings.some(isLike(it)))),
    h("div.halves.even", figuresOf(comparison), orderedDay(desk, trial, edit)),
    touched.length > 0 && itemTable(desk, touched.slice(0, MOST_ITEMS)),
    touched.length > MOST_ITEMS &&
      folded(
        counted(touched.length - MOST_ITEMS, "more item"),
        itemTable(desk, touched.slice(MOST_ITEMS)),
      ),
    changes.length > 0 &&
      Object.assign(
        folded(`${counted(changes.length, "lot")} would change`, changeTable(desk, changes)),
        {
          open: changes.length <= MOST_TROUBLES,
        },
      ),
  ];
}

const isLike = (one) => (other) => one.message === other.message;

function verdictOn({ date, quantity, delivered, complete_on, unit }) {
  const all = withUnit(quantity, unit);
  if (complete_on && complete_on <= date) return [`Yes: all ${all} by ${weekday(date)}.`];
  const then = `On ${weekday(date)} there would be ${rounded(delivered ?? 0)} of the ${all}.`;
  return complete_on
    ? [`Yes, but only by ${weekday(complete_on)}.`, then]
    : ["No. The plant cannot make it, or only by harming another order.", then];
}

function costInWords({ before, after }) {
  const more = Math.round(after.cost) - Math.round(before.cost);
  if (!more) return "The cost stays the same.";
  return `The plan would cost ${money(Math.abs(more))} ${more > 0 ? "more" : "less"}.`;
}

/** The limits that would be broken and the orders that would be short, if they are not yet. */
function troubles(desk, trial, order) {
  const known = partsOf(desk.plan?.exceptions ?? []);
  const own = partsOf(trial.exceptions).filter(
    (it) =>
      (it.kind === "broken_limit" || it.hits_order || it.kind === "unknown_event") &&
      !known.some(isLike(it)),
  );
  const note = (it) =>
    h(
      order && it.reference === order.reference ? "p.note" : "p.note.bad",
      inWords(it, desk.titleOf),
    );
  return [
    own.slice(0, MOST_TROUBLES).map(note),
    own.length > MOST_TROUBLES &&
      h("p.quiet", `And ${own.length - MOST_TROUBLES} more like these.`),
  ];
}

function figuresOf(comparison) {
  const itemsWith = (name) => (when) =>
    rounded(comparison.items.filter((item) => item[when][name] >= NOTICEABLE).length);
  const rows = [
    ["Cost", (when) => money(Math.round(comparison[when].cost))],
    ["Items that run short", itemsWith("shortage")],
    ["Items with waste", itemsWith("waste")],
    ["Overtime", (when) => `${oneDecimal(comparison[when].overtime)} h`],
  ];
  const columns = [
    { head: "The plan", cell: ([name]) => name },
    { head: "Before", cell: ([, figure]) => figure("before"), number: true },
    { head: "After", cell: ([, figure]) => h("b", figure("after")), number: true },
  ];
  return table("Before and after", columns, rows);
}

function itemTable({ titleOf }, items) {
  const column = (head, when, name) => ({
    head,
    number: true,
    minor: name === "waste",
    cell: (item) => withUnit(Math.round(item[when][name]), item.unit),
  });
  const columns = [
    { head: "Item", cell: (item) => titleOf(item.item_id) },
    column("Short before", "before", "shortage"),
    column("Short after", "after", "shortage"),
    column("Waste before", "before", "waste"),
    column("Waste after", "after", "waste"),
  ];
  return longTable("Items before and after", columns, items);
}

/** A new order changes no lot's size, so only the day itself shows it. */
function orderedDay(desk, trial, { add }) {
  const row = add.fixed_lots?.find((each) => each.run_order);
  if (!row || !desk.plan) return null;
  const days = [desk.plan, trial].map((plan) => lotsOn(plan, row.line_id, row.date));
  const column = (head, lots) => ({
    head,
    cell: (place) =>
      lots[place] && `${clockTime(lots[place].starts_at, row.date)} ${lots[place].item_id}`,
  });
  const places = [...Array(Math.max(...days.map((lots) => lots.length))).keys()];
  return table("The day’s order", [column("Before", days[0]), column("After", days[1])], places);
}
