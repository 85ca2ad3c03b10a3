// A plant's events on a calendar, a month at a time.

import { daysAfter, daysFrom, fullDate, mondayOf, weekday, writer } from "../lib/dates.js";
import { button, dialog, fill, h } from "../lib/dom.js";
import { abridged } from "../lib/messages.js";
import { editTable, morningOf, rowsOf } from "../lib/plants.js";
import { PROMOTION, eventFields } from "./event-fields.js";
import { checked, form } from "./form.js";
import { holidaysOf } from "./holidays.js";

const [monthName, dayName] = [
  writer({ month: "long", year: "numeric" }),
  writer({ weekday: "short" }),
];
// By plant, so that saving an event does not turn the calendar back.
const months = new Map();

const monthOf = (day) => `${day.slice(0, 8)}01`;
const eventOf = (row) =>
  JSON.stringify([row.name ?? PROMOTION, row.date, row.end_date, row.uplift, row.price]);

export async function eventCalendar(plant, onSaved) {
  const [rows, items, holidays] = await Promise.all([
    rowsOf(plant, "events"),
    rowsOf(plant, "items"),
    holidaysOf(plant),
  ]);
  const events = [
    ...Map.groupBy(
      rows.filter((row) => row.date && !row.called_off),
      eventOf,
    ).values(),
  ];
  const [title, body] = [h("h3", { ariaLive: "polite" }), h("div.month")];

  function edit(own) {
    const isNew = !rows.includes(own[0]);
    const { elements, read } = eventFields(own, rows, items);

    async function submit(action) {
      const added = action === "remove" ? [] : checked(read);
      const whose = (row) =>
        JSON.stringify([row.name ?? PROMOTION, row.date, row.item_id, row.family_id]);
      const gone = new Set([...(isNew ? [] : own), ...added].map(whose));
      // The new rows go first, so that a fault's row is one of theirs.
      const change = await editTable(plant.name, "events", (saved) => [
        ...added,
        ...saved.filter((row) => !gone.has(whose(row))),
      ]);
      box.close();
      await onSaved(change);
    }

    const actions = h(
      "p.actions",
      h("button.primary", "Save the event"),
      !isNew && h("button.plain", { value: "remove" }, "Remove it"),
      button("Cancel", () => box.close()),
    );
    const heading = isNew ? "A new event" : (own[0].name ?? PROMOTION);
    const box = dialog(heading, h("h2", heading), form(submit, elements, actions));
    box.classList.add("wide");
  }

  function cell(day, month) {
    const chip = (own) => {
      const goods =
        abridged(
          own.flatMap((row) => row.item_id ?? row.family_id ?? []),
          3,
        ) || "all items";
      const name = own[0].name ?? PROMOTION;
      const control = button([name, h("small", goods)], () => edit(own), "event");
      return Object.assign(control, { ariaLabel: `${name} on ${weekday(day)}, ${goods}` });
    };
    const add = button(String(Number(day.slice(8))), () => edit([{ date: day }]), "add");
    add.ariaLabel = `Add an event on ${fullDate(day)}`;
    return h(
      monthOf(day) === month ? "div" : "div.other",
      add,
      holidays.filter((each) => each.date === day).map((each) => h("small", each.name)),
      events.filter(([it]) => it.date <= day && day <= (it.end_date ?? it.date)).map(chip),
    );
  }

  function turn(month) {
    months.set(plant.name, month);
    const end = daysAfter(monthOf(daysAfter(month, 31)), -1);
    const days = daysFrom(mondayOf(month), daysAfter(mondayOf(end), 6));
    title.textContent = monthName(month);
    fill(
      body,
      days.slice(0, 7).map((day) => h("b", dayName(day))),
      days.map((day) => cell(day, month)),
    );
  }

  const turning = (text, by) =>
    button(text, () => turn(monthOf(daysAfter(months.get(plant.name), by))));
  turn(months.get(plant.name) ?? monthOf(morningOf(plant)));
  return h(
    "div.calendar",
    { role: "group", ariaLabel: "Calendar of events" },
    h("div.heading", title, turning("Earlier", -1), turning("Later", 31)),
    h("p.quiet", "Choose a day to add an event, or an event to change it."),
    body,
  );
}
