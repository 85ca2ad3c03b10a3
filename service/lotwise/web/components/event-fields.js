// The inputs of one event, which has a row for each item or family that it is for.

import { h, suggestions } from "../lib/dom.js";
import { dateIn, dateInput, field, numberIn, numberInput, refuse } from "./form.js";

export const PROMOTION = "promotion";

/** `rows` are the event's own, and `events` and `items` the plant's. `read` gives its new rows. */
export function eventFields(rows, events, items) {
  const [given] = rows;
  const name = h("input", { value: given.name ?? "", placeholder: PROMOTION, maxLength: 100 });
  const known = suggestions(events.map((each) => each.name ?? PROMOTION));
  name.setAttribute("list", known.id);
  const [first, last] = [dateInput(given.date), dateInput(given.end_date)];
  const [uplift, price] = [numberInput(given.uplift, 100), numberInput(given.price)];
  const named = (key) =>
    new Set([...rows, ...(key === "family_id" ? items : [])].flatMap((it) => it[key] ?? []));
  const titles = new Map(items.map(({ id, name }) => [id, name ? `${name} (${id})` : id]));
  const choices = [
    ...[...named("family_id")].map((id) => ["family_id", id, `All of the family ${id}`]),
    ...[...new Set([...named("item_id"), ...titles.keys()])].map((id) => [
      "item_id",
      id,
      titles.get(id) ?? id,
    ]),
  ].map(([key, id, title]) => {
    const checked = rows.some((row) => row[key] === id && (key === "item_id" || !row.item_id));
    const box = h("input", { type: "checkbox", name: `${key} ${id}`, checked });
    return { box, own: { [key]: id }, element: h("label.tick", box, title) };
  });

  function read() {
    const date = dateIn(first) ?? refuse(first, "Give its first day.");
    const end = dateIn(last);
    if (end < date) refuse(last, "It cannot end before it begins.");
    const event = {
      name: name.value.trim() || PROMOTION,
      date,
      end_date: end === date ? undefined : end,
      uplift: numberIn(uplift, 0.01),
      price: numberIn(price),
    };
    if (event.uplift > 0 && event.uplift < 0.01)
      refuse(uplift, "This is a percentage: 50 is half as much again.");
    const own = choices.filter(({ box }) => box.checked).map((each) => each.own);
    if (event.price !== undefined && !own.length && items.length > 1)
      refuse(price, "A price is of some items. Tick them.");
    return (own.length ? own : [{}]).map((each) => ({ ...event, ...each }));
  }

  const elements = [
    h(
      "div.grid",
      field("/name", "Event", name, { help: "Events of one name learn from each other." }),
      field("/date", "From", first),
      field("/end_date", "Until", last),
      field("/uplift", "More demand", uplift, {
        beside: h("span.unit", "%"),
        help: "Left blank, it is learnt from the past.",
      }),
      field("/price", "Price on those days", price),
      known,
    ),
    choices.length > 1 &&
      h(
        "fieldset",
        h("legend", "For these items, or with no tick for all"),
        h(
          "div.ticks",
          choices.map((each) => each.element),
        ),
      ),
  ];
  return { elements, read };
}
