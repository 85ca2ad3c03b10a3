// Asking what to do with a lot, a line's day or a material. Each answer is then tried.

import { clockTime, daysFrom, weekday } from "../lib/dates.js";
import * as decisions from "../lib/decisions.js";
import { button, dialog, fill, h, link, notice, select } from "../lib/dom.js";
import { money } from "../lib/money.js";
import { rowsOf } from "../lib/plants.js";
import { amountIn, checked, field, form, numberIn, numberInput, refuse } from "./form.js";
import { showFailure } from "./problems.js";
import { showTrial, trialOf } from "./trial.js";

/** `actions` are [text, act], where `act` gives the decision. The first is what Enter does. */
function ask(view, title, content, actions) {
  const { key } = document.activeElement.dataset;
  const submit = async (place = 0) => {
    const run = await trialOf(view, checked(actions[place][1]));
    box.close();
    showTrial(view, run, key);
  };
  const buttons = actions.map(([text], value) =>
    h(value ? "button.plain" : "button.primary", { value }, text),
  );
  const cancel = button("Cancel", () => box.close());
  const box = dialog(title, h("h2", title), form(submit, content, h("p.actions", buttons, cancel)));
  box.querySelector("input")?.focus();
  box.querySelector("input")?.select();
}

/** For a decision that needs no more words, such as a lot that was dragged. */
export const tryAtOnce = (view, decide, key) =>
  trialOf(view, decide).then((run) => showTrial(view, run, key), showFailure);

export function dayChooser({ start_date, end_date }, value) {
  const days = daysFrom(start_date, end_date).map((day) => [day, weekday(day)]);
  return select(days, { value: value ?? start_date });
}

export const itemChooser = ({ titleOf }, ids, value) =>
  select(
    ids.map((id) => [id, titleOf(id)]),
    { value: value ?? ids[0] },
  );

/** A lot without a `quantity` is a new one, and one of 0 is forbidden. */
export function askAboutLot(view, lot, suggested) {
  const { desk } = view;
  const { plan, titleOf, amountOf } = desk;
  const [isNew, status] = [lot.quantity === undefined, desk.statusOf(lot)];
  const facts = [
    lot.quantity > 0 && `The plan has ${amountOf(lot.quantity, lot.item_id)}.`,
    lot.starts_at &&
      `It runs from ${clockTime(lot.starts_at, lot.date)} to ${clockTime(lot.ends_at, lot.date)}.`,
    lot.expiry_date && `It expires on ${weekday(lot.expiry_date)}.`,
    lot.reference && `Its order is ${lot.reference}.`,
    status === "firm" && "It is released, so a change needs another release.",
    status === "made" && "It has been made.",
  ].filter(Boolean);
  const opener = link(desk.address("item", { item: lot.item_id }), "Open the item");
  const about = h("p.quiet", facts.join(" "), " ", opener);
  if (status === "made") return notice("Lot", h("h2", titleOf(lot.item_id)), about);

  const onLine = plan.lines.find((each) => each.line_id === lot.line_id)?.item_ids;
  const ids = onLine ?? [...desk.items.keys()].filter((id) => !decisions.linesOf(plan, id).length);
  const item = itemChooser(desk, lot.item_id ? [lot.item_id] : ids);
  const size = numberInput(suggested ?? (lot.quantity ? Number(lot.quantity.toFixed(2)) : null));
  const day = dayChooser(plan, lot.date);
  const lines = [...new Set([lot.line_id, ...decisions.linesOf(plan, lot.item_id)])];
  const line = lot.line_id && select(lines.map((each) => [each, each]));
  const unit = h("span.unit");
  item.onchange = () => fill(unit, desk.items.get(item.value)?.unit);
  item.onchange();

  function fixed() {
    const own = { item_id: item.value, date: day.value, line_id: line ? line.value : null };
    const why = decisions.whyNot(desk, own);
    if (why) refuse(day, why);
    return decisions.fixLot({ ...own, quantity: amountIn(size) }, lot.quantity ? lot : undefined);
  }

  const content = [
    lot.item_id ? about : field("/item_id", "Item", item),
    field("/quantity", "Quantity", size, { beside: unit }),
    h("div.pair", field("/date", "Day", day), line && field("/line_id", "Line", line)),
  ];
  const isDecided = lot.quantity === 0 || (lot.fixed && status === "planned");
  const actions = [
    ["Fix the lot", fixed],
    lot.quantity > 0 && ["Forbid it", () => decisions.forbidLot(lot)],
    isDecided && ["Let the plan decide", () => decisions.freeLot(lot)],
  ];
  const title = isNew && !lot.item_id ? "Add a lot" : titleOf(lot.item_id);
  ask(view, title, content, actions.filter(Boolean));
}

export function askAboutOrder(view, line_id, date) {
  const { plan, titleOf } = view.desk;
  const items = decisions.lotsOn(plan, line_id, date).map((lot) => lot.item_id);
  const list = h("ol.ordering", { ariaLabel: "Lots in their order" });

  function mover(place, by, text) {
    const control = button(text, () => {
      if (items[place + by] === undefined) return;
      items.splice(place + by, 0, ...items.splice(place, 1));
      draw();
      list.children[place + by].querySelectorAll("button")[by > 0 ? 1 : 0].focus();
    });
    return Object.assign(control, { ariaLabel: `${text}: ${titleOf(items[place])}` });
  }

  const entry = (id, place) =>
    h("li", h("span", titleOf(id)), mover(place, -1, "Earlier"), mover(place, 1, "Later"));
  const draw = () => fill(list, items.map(entry));
  draw();
  const help = "This fixes all of the day’s lots as they are, and the plan then adds none to it.";
  ask(
    view,
    `The order of ${line_id} on ${weekday(date)}`,
    [h("p.quiet", help), list],
    [["Fix this order", () => decisions.orderDay(line_id, date, items)]],
  );
}

export function hoursIn(input) {
  const given = numberIn(input);
  if (given === undefined || given < 0 || given > 24) refuse(input, "Give from 0 to 24 hours.");
  return given;
}

export async function askAboutHours(view, line_id, date) {
  const { plan, plant } = view.desk;
  const day = decisions.lineDay(plan, line_id, date);
  const lines = await rowsOf(plant, "lines").catch(showFailure);
  if (!lines) return;
  const known = lines.find((each) => each.id === line_id)?.overtime_cost;
  const [hours, overtime] = [day.hours, day.most_overtime_hours].map((it) =>
    numberInput(Number(it.toFixed(4))),
  );
  const price = numberInput();

  function read() {
    const row = { date, line_id, hours: hoursIn(hours), overtime_hours: hoursIn(overtime) };
    // Who closes a day does not mean to open it for overtime.
    if (!row.hours && day.hours && overtime.value === numberInput(day.most_overtime_hours).value)
      row.overtime_hours = 0;
    if (row.hours + row.overtime_hours > 24) refuse(overtime, "A day has only 24 hours.");
    if (known !== undefined || row.overtime_hours <= day.most_overtime_hours)
      return decisions.setHours(row);
    const cost = numberIn(price);
    if (!(cost >= 0)) refuse(price, "Give its cost, or the plan would take overtime to be free.");
    return decisions.setHours(row, cost);
  }

  const priced = known === undefined ? "Used only where it pays." : `At ${money(known)} an hour.`;
  const content = [
    h(
      "div.pair",
      field("/overtime_hours", "Overtime, at most", overtime, { help: priced }),
      field("/hours", "Ordinary hours", hours, { help: "They cost nothing. 0 closes the line." }),
    ),
    known === undefined &&
      field("/overtime_cost", "Cost of an hour of overtime", price, {
        help: "It is saved for all of this line’s days.",
      }),
  ];
  ask(view, `${line_id} on ${weekday(date)}`, content, [
    ["Set the hours", read],
    ["Use the usual hours", () => decisions.usualHours(line_id, date)],
  ]);
}

export async function askAboutDelivery(view, material_id, date) {
  const { plan, plant, address } = view.desk;
  const materials = await rowsOf(plant, "materials").catch(showFailure);
  if (!materials) return;
  const { name, unit, daily_limit } = materials.find((each) => each.id === material_id) ?? {};
  const [size, day, reference] = [
    numberInput(),
    dayChooser(plan, date),
    h("input", { maxLength: 100 }),
  ];
  const own = unit ?? plan.purchases.find((each) => each.material_id === material_id)?.unit;
  const read = () =>
    decisions.addDelivery(
      {
        item_id: material_id,
        date: day.value,
        quantity: amountIn(size),
        reference: reference.value.trim() || undefined,
      },
      own,
    );
  const content = [
    h("p.quiet", name, name && ". ", "It comes on top of what is on order."),
    daily_limit !== undefined &&
      h("p.quiet", link(address("plant", { edit: "materials" }), "It also has a daily limit.")),
    field("/quantity", "Quantity", size, { beside: h("span.unit", own) }),
    h("div.pair", field("/date", "Arrives", day), field("/reference", "Reference", reference)),
  ];
  ask(view, `A delivery of ${material_id}`, content, [["Add the delivery", read]]);
}
