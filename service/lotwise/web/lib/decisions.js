// What a planner can decide about a plan, each as an edit of the plant's newest tables.

import { Problem } from "./api.js";
import { daysFrom, weekday } from "./dates.js";
import { withUnit } from "./desk.js";
import { oneDecimal } from "./numbers.js";
import { rowsOf, sourcesOf } from "./plants.js";

export const keyOf = ({ date, line_id, item_id }) =>
  JSON.stringify([date, line_id ?? null, item_id]);

const placeOf = ({ date, line_id, item_id }) => ({ date, item_id, line_id: line_id ?? undefined });

const where = ({ date, line_id }) => weekday(date) + (line_id ? `, ${line_id}` : "");

export const lotsOn = ({ lots }, line_id, date) =>
  lots.filter((lot) => lot.line_id === line_id && lot.date === date);

export const lineDay = ({ lines }, line_id, date) =>
  lines.find((each) => each.line_id === line_id)?.days.find((each) => each.date === date);

export const linesOf = ({ lines }, item_id) =>
  lines.filter((each) => each.item_ids.includes(item_id)).map((each) => each.line_id);

/** Why the plant cannot make a lot there, or nothing if it can. */
export function whyNot({ plan, titleOf }, { item_id, line_id, date }) {
  const own = linesOf(plan, item_id);
  if (line_id === null ? own.length : !own.includes(line_id))
    return own.length
      ? `${titleOf(item_id)} can be made only on ${own.join(" or ")}.`
      : `${titleOf(item_id)} is made on no line.`;
  if (
    plan.lots.some((it) => it.status === "made" && keyOf(it) === keyOf({ item_id, line_id, date }))
  )
    return `The lot of ${titleOf(item_id)} on ${weekday(date)} has been made already.`;
  const day = lineDay(plan, line_id, date);
  if (day && !day.hours && !day.most_overtime_hours)
    return `${line_id} is closed on ${weekday(date)}. Give it hours first.`;
}

/** Rows of fixed lots from before the plan's first day, which it takes for still to be made. */
export const overdueAmong = (plan, rows) =>
  rows.filter(
    (row) =>
      row.date < plan.start_date &&
      row.quantity > 0 &&
      !plan.passed.some((it) => it.kind === "lot" && it.date === row.date && isOf(row, it)),
  );

const isOf = (row, { item_id }) => (row.item_id ?? item_id) === item_id;

/** Those of the `rows` that fix or forbid a lot. One without a line is of its item's first. */
function rowsAt(plan, rows, lot) {
  const overdue = lot.date === plan.start_date ? overdueAmong(plan, rows) : [];
  const isFixedHere = plan.lots.some((each) => each.fixed && keyOf(each) === keyOf(lot));
  const isOnLine = ({ line_id, quantity }) =>
    line_id ? line_id === lot.line_id : !quantity || isFixedHere || !lot.line_id;
  return rows.filter(
    (row) => isOf(row, lot) && (row.date === lot.date || overdue.includes(row)) && isOnLine(row),
  );
}

function referenceOf(rows) {
  const references = [...new Set(rows.flatMap((row) => row.reference ?? []))];
  if (references.length < 2) return references[0];
  const detail = `This would merge the orders ${references.join(" and ")}. Change them under “Fixed lots” in the plant.`;
  throw new Problem({ detail });
}

const onFixedLots = (title, add, remove) => ({
  title,
  add: { fixed_lots: add },
  remove: { fixed_lots: remove },
});

const bansFor = (rows, lot) => rows.filter((row) => isOf(row, lot) && row.moved_to === lot.date);

/** A lot that comes `from` another place, or is new, adds to what its place holds. */
export const fixLot = (lot, from) => async (desk) => {
  const { plan, plant, titleOf, amountOf } = desk;
  const rows = await rowsOf(plant, "fixed_lots");
  const isMoved = Boolean(from) && keyOf(from) !== keyOf(lot);
  const [there, left] = [rowsAt(plan, rows, lot), isMoved ? rowsAt(plan, rows, from) : []];
  const planned = plan.lots.find((each) => keyOf(each) === keyOf(lot))?.quantity ?? 0;
  // The plan has converted what was fixed in another unit.
  const isSummed = there.length > 0 && !there.some((row) => row.unit);
  const held = isSummed ? there.reduce((sum, row) => sum + row.quantity, 0) : planned;
  const beside = from && !isMoved ? 0 : held;
  const fixed = {
    ...placeOf(lot),
    quantity: lot.quantity + beside,
    reference: referenceOf([...there, ...left]),
    run_order: there.find((row) => row.run_order)?.run_order,
  };
  const bans = isMoved ? [...bansFor(rows, from), { ...placeOf(from), quantity: 0 }] : [];
  const own = bans.filter((ban) => !there.includes(ban));
  const what = `${amountOf(lot.quantity, lot.item_id)} of ${titleOf(lot.item_id)}`;
  const title =
    (isMoved ? `Move ${what} to ${where(lot)}` : `Make ${what} on ${where(lot)}`) +
    (beside ? `, on top of the ${amountOf(beside, lot.item_id)} there` : "");
  const moved = own.map((ban) => ({ ...ban, moved_to: lot.date }));
  return onFixedLots(title, [fixed, ...moved], [...there, ...left]);
};

export const forbidLot = (lot) => async (desk) =>
  onFixedLots(
    `Make no ${desk.titleOf(lot.item_id)} on ${where(lot)}`,
    [{ ...placeOf(lot), quantity: 0 }],
    rowsAt(desk.plan, await rowsOf(desk.plant, "fixed_lots"), lot),
  );

/** A move is undone at both its ends, and the order of a day as a whole. */
export const freeLot = (lot) => async (desk) => {
  const rows = await rowsOf(desk.plant, "fixed_lots");
  const isInDay = (row) => row.run_order && row.date === lot.date && row.line_id === lot.line_id;
  let own = rowsAt(desk.plan, rows, lot);
  if (!own.length) throw new Problem({ detail: "The plan already decides this lot." });
  const isOrdered = own.some(isInDay);
  const targets = own.flatMap((ban) =>
    rows.filter((row) => row.quantity && row.date === ban.moved_to && isOf(row, lot)),
  );
  own = isOrdered ? rows.filter(isInDay) : [...own, ...targets.filter((it) => !it.run_order)];
  const bans = own.filter((row) => row.quantity).flatMap((row) => bansFor(rows, row));
  const what = isOrdered ? "all lots" : desk.titleOf(lot.item_id);
  return onFixedLots(
    `Let the plan decide ${what} on ${where(lot)}`,
    [],
    [...new Set([...own, ...bans])],
  );
};

/** `items` are those of the line's day, in their new order. */
export const orderDay = (line_id, date, items) => async (desk) => {
  const [rows, lots] = [await rowsOf(desk.plant, "fixed_lots"), lotsOn(desk.plan, line_id, date)];
  if (String(lots.map((lot) => lot.item_id).sort()) !== String(items.toSorted()))
    throw new Problem({ detail: "The lots of this day have changed. Look at them again." });
  const fixed = lots.map((lot) => ({
    ...placeOf(lot),
    quantity: lot.quantity,
    reference: lot.reference ?? undefined,
    run_order: items.indexOf(lot.item_id) + 1,
  }));
  const replaced = lots.flatMap((lot) => rowsAt(desk.plan, rows, lot));
  return onFixedLots(`Run the lots of ${where({ date, line_id })} in your order`, fixed, replaced);
};

/** Bans on the released and fixed lots that no longer fit, so that the plan finds them a place. */
async function lotsTakenOff(desk, days) {
  const rows = await rowsOf(desk.plant, "fixed_lots");
  const lots = days.flatMap(({ line_id, date, hours, overtime_hours }) =>
    lotsOn(desk.plan, line_id, date).filter(
      (lot) =>
        lot.run_end > hours + overtime_hours + 1e-6 &&
        desk.statusOf(lot) !== "made" &&
        (lot.fixed || desk.statusOf(lot) === "firm"),
    ),
  );
  return {
    add: lots.map((lot) => ({ ...placeOf(lot), quantity: 0 })),
    remove: lots.flatMap((lot) => rowsAt(desk.plan, rows, lot)),
  };
}

async function withHours(desk, title, days, lines) {
  const { add, remove } = await lotsTakenOff(desk, days);
  return { title, add: { calendar: days, fixed_lots: add, lines }, remove: { fixed_lots: remove } };
}

/** `day` is a row of the calendar. A `price` becomes that of all the line's overtime. */
export const setHours = (day, price) => async (desk) => {
  const overtime = day.overtime_hours ? `, and up to ${oneDecimal(day.overtime_hours)} h over` : "";
  const title = `Work ${oneDecimal(day.hours)} h on ${where(day)}${overtime}`;
  const lines = price === undefined ? [] : await rowsOf(desk.plant, "lines");
  const own = lines.filter((each) => each.id === day.line_id);
  const priced = own.map((each) => ({ ...each, overtime_cost: price }));
  return withHours(desk, title, [day], priced);
};

export const usualHours = (line_id, date) => async (desk) => {
  const isOwn = (row) => row.line_id === line_id && row.date === date && !row.end_date;
  const calendar = (await rowsOf(desk.plant, "calendar")).filter(isOwn);
  if (!calendar.length) throw new Problem({ detail: "This day has no hours of its own." });
  return { title: `Work the usual hours on ${where({ date, line_id })}`, remove: { calendar } };
};

/** A row for each day, since a day's own row would go before one for all of them. */
export const takeLineDown = (line_id, first, last, hoursLeft) => (desk) => {
  const days = daysFrom(first, last).map((date) => {
    const hours = Math.min(hoursLeft, lineDay(desk.plan, line_id, date)?.hours ?? 0);
    return { date, line_id, hours, overtime_hours: 0 };
  });
  const when = first === last ? `on ${weekday(first)}` : `${weekday(first)} to ${weekday(last)}`;
  const state = hoursLeft ? `has only ${oneDecimal(hoursLeft)} h` : "is down";
  return withHours(desk, `${line_id} ${state} ${when}`, days);
};

/**
 * A row with a reference of its own, so that it replaces no other. Where files have sources, it
 * takes one too, so that the next file replaces it and does not come on top.
 */
async function asNewRow({ plant }, table, row, usual) {
  const taken = new Set((await rowsOf(plant, table)).map((each) => each.reference));
  const wanted = row.reference ?? usual;
  let reference = wanted;
  for (let count = 2; taken.has(reference); count++) reference = `${wanted} (${count})`;
  return { ...row, reference, source: row.source ?? sourcesOf(plant, table)[0] };
}

export const addDelivery = (receipt, unit) => async (desk) => ({
  title: `${withUnit(receipt.quantity, unit)} of ${receipt.item_id} arrive on ${weekday(receipt.date)}`,
  add: { receipts: [await asNewRow(desk, "receipts", receipt, "Delivery")] },
});

/** Once it is adopted, it must still come after all the other orders, as in the what-if. */
export const addOrder = (order) => async (desk) => {
  const { plan, titleOf, amountOf } = desk;
  const priority = 1 + plan.orders.reduce((last, each) => Math.max(last, each.priority), 0);
  const row = await asNewRow(desk, "orders", { ...order, priority, extra: true }, "What-if");
  return {
    title: `${amountOf(order.quantity, order.item_id)} of ${titleOf(order.item_id)} are ordered for ${weekday(order.date)}`,
    add: { orders: [row] },
  };
};

export const addEvent = (events) => () => {
  const [{ name, date, end_date }] = events;
  const days = weekday(date) + (end_date ? ` to ${weekday(end_date)}` : "");
  return { title: `“${name}” takes place, ${days}`, add: { events } };
};
