// Fixing, moving, resizing and forbidding a lot, and changing a day's hours.

import { daysFrom, weekday } from "../lib/dates.js";
import { button, dialog, h, link, select } from "../lib/dom.js";
import { quantity } from "../lib/numbers.js";
import { checked, field, form, numberIn, numberInput, refuse } from "./form.js";

/** `actions` are [text, act]; the first is what Enter does. */
function ask(week, title, content, actions) {
  const submit = async (place) => {
    await actions[place][1]();
    box.close();
    week.redraw();
  };
  const buttons = actions.map(([text], value) =>
    h(value ? "button.plain" : "button.primary", { value }, text),
  );
  const cancel = button("Cancel", () => box.close());
  const box = dialog(title, h("h2", title), form(submit, content, h("p.actions", buttons, cancel)));
  box.querySelector("input").focus();
  box.querySelector("input").select();
}

/** A lot with neither `quantity` nor `decided` is a new one. */
export function askAboutLot(week, lot) {
  const { plan, decisions } = week;
  const isNew = lot.quantity === undefined && lot.decided === undefined;
  const items = plan.risks.map(({ item_id }) => [item_id, week.titleOf(item_id)]);
  const item = select(items, { value: lot.item_id ?? items[0][0] });
  const amount = numberInput(lot.decided || (lot.quantity && Number(lot.quantity.toFixed(2))));
  const days = daysFrom(plan.start_date, plan.end_date).map((day) => [day, weekday(day)]);
  const day = select(days, { value: lot.date });
  const lines = plan.lines.map(({ line_id }) => [line_id, line_id]);
  const line = lot.line_id && select(lines, { value: lot.line_id });

  function read() {
    const size = numberIn(amount);
    if (size === undefined || size <= 0) refuse(amount, "Give a quantity above 0.");
    const item_id = isNew ? item.value : lot.item_id;
    return { item_id, date: day.value, line_id: line ? line.value : null, quantity: size };
  }

  const facts = [
    lot.quantity > 0 && `The plan makes ${quantity(lot.quantity)}.`,
    lot.expiry_date && `It expires on ${weekday(lot.expiry_date)}.`,
    lot.reference && `Its order is ${lot.reference}.`,
  ].filter(Boolean);
  const content = [
    isNew
      ? field("/item_id", "Item", item)
      : h("p.quiet", facts.join(" "), " ", link(week.addressOf(lot.item_id), "Open the item")),
    field("/quantity", "Quantity", amount),
    h("div.pair", field("/date", "Day", day), line && field("/line_id", "Line", line)),
  ];
  const actions = [
    ["Fix the lot", () => decisions.fix(checked(read), isNew ? undefined : lot)],
    !isNew && lot.decided !== 0 && ["Forbid it", () => decisions.forbid(lot)],
    lot.decided !== undefined && ["Let the plan decide", () => decisions.free(lot)],
  ];
  ask(week, isNew ? "Add a lot" : week.titleOf(lot.item_id), content, actions.filter(Boolean));
}

export function askAboutHours(week, line_id, date) {
  const { plan, decisions } = week;
  const day = plan.lines.find((it) => it.line_id === line_id).days.find((it) => it.date === date);
  const hours = numberInput(decisions.pendingHours(line_id, date) ?? day.hours);

  function read() {
    const given = numberIn(hours);
    if (given === undefined || given < 0 || given > 24) refuse(hours, "Give from 0 to 24 hours.");
    return given;
  }

  const help = "On this day alone, without overtime. 0 closes the line.";
  ask(week, `${line_id} on ${weekday(date)}`, field("/hours", "Hours", hours, { help }), [
    ["Set the hours", () => decisions.setHours(line_id, date, checked(read))],
    ["Use the usual hours", () => decisions.setHours(line_id, date)],
  ]);
}
