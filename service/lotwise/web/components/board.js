// Seven days of a plan: a row for each line, then the vats and the purchases.

import { hoursAndMinutes, weekday } from "../lib/dates.js";
import { keyOf } from "../lib/decisions.js";
import { button, h, sized } from "../lib/dom.js";
import { amount, counted, oneDecimal } from "../lib/numbers.js";
import { askAboutHours, askAboutLot } from "./decision-dialogs.js";
import { showFailure } from "./problems.js";

const NO_LINE = { line_id: null, days: [] };
let dragged = null;

export function board(week, days) {
  const { plan, decisions } = week;
  const lots = Map.groupBy(decisions.lots(), (lot) => keyOf({ ...lot, item_id: null }));
  const needsNoLine = plan.lots.some((lot) => lot.line_id === null) || !plan.lines.length;
  const row = (title, cell) =>
    h(
      "tr",
      h("th", { scope: "row" }, title),
      days.map((day) => {
        const element = cell(day);
        element.dataset.day = weekday(day);
        return element;
      }),
    );
  const ofLine = (line) =>
    row(line.line_id ?? "No line", (date) => {
      const place = { date, line_id: line.line_id, item_id: null };
      const load = line.days.find((each) => each.date === date);
      return dayOfLine(week, place, load, lots.get(keyOf(place)) ?? []);
    });
  const listed = (title, entries, dateName, write) =>
    entries.length > 0 &&
    row(title, (day) => h("td.listed", entries.filter((it) => it[dateName] === day).map(write)));
  const vats = (each) =>
    h("p", each.material_id, h("small", `${counted(each.count, "vat")}, ${amount(each.quantity)}`));
  const purchase = (each) =>
    h("p", each.material_id, h("small", `${amount(each.quantity)} for ${weekday(each.date)}`));
  return h(
    "table.board",
    { ariaLabel: "The board" },
    h(
      "thead",
      h(
        "tr",
        h("td"),
        days.map((day) => h("th", { scope: "col" }, weekday(day))),
      ),
    ),
    h(
      "tbody",
      [...plan.lines, ...(needsNoLine ? [NO_LINE] : [])].map(ofLine),
      listed("Vats", plan.batches, "date", vats),
      listed("To order", plan.purchases, "order_date", purchase),
    ),
  );
}

function dayOfLine(week, place, load, lots) {
  const { date, line_id } = place;
  const add = button("+", () => askAboutLot(week, place), "add");
  add.ariaLabel = `Add a lot on ${weekday(date)}${line_id ? ` to ${line_id}` : ""}`;
  add.dataset.key = keyOf(place);
  const cell = h(
    load?.hours === 0 && !lots.length ? "td.closed" : "td",
    load && loadOf(week, line_id, load),
    lots.map((lot) => [changeoverBefore(lot), cleaningBefore(lot), lotButton(week, lot)]),
    add,
  );
  const takes = () =>
    dragged &&
    (dragged.line_id === null) === (line_id === null) &&
    (dragged.date !== date || dragged.line_id !== line_id);
  cell.ondragover = () => cell.classList.toggle("target", Boolean(takes()));
  cell.ondragleave = () => cell.classList.remove("target");
  cell.ondrop = () => {
    cell.classList.remove("target");
    if (!takes()) return;
    const moved = { ...dragged, date, line_id, quantity: dragged.decided ?? dragged.quantity };
    week.decisions.fix(moved, dragged).then(week.redraw, showFailure);
  };
  return cell;
}

function loadOf(week, line_id, day) {
  const pending = week.decisions.pendingHours(line_id, day.date);
  const planned =
    day.hours || day.used_hours
      ? `${oneDecimal(day.used_hours)} of ${oneDecimal(day.hours)} h`
      : "Closed";
  const words =
    pending === undefined
      ? planned
      : `Now ${pending === null ? "the usual hours" : `${oneDecimal(pending)} h`}`;
  const whole = Math.max(day.hours, day.used_hours) || 1;
  const parts = ["changeover", "cleaning", "setup", "run"].map((name) =>
    sized(h(`span.${name}`), day[`${name}_hours`] / whole),
  );
  const control = button(
    [words, h("span.meter", parts)],
    () => askAboutHours(week, line_id, day.date),
    "load",
  );
  control.classList.toggle("over", day.used_hours > day.hours + 1e-6);
  control.classList.toggle("pending", pending !== undefined);
  control.ariaLabel = `Hours of ${line_id} on ${weekday(day.date)}: ${words}`;
  control.dataset.key = keyOf({ date: day.date, line_id, item_id: 0 });
  return control;
}

function changeoverBefore({ changeover_start: start, cleaning_start, setup_start }) {
  const hours = (cleaning_start ?? setup_start) - start;
  return (
    start != null && h("p.cleaning", `Change over${hours ? `, ${hoursAndMinutes(hours)} h` : ""}`)
  );
}

const cleaningBefore = ({ cleaning_start: start, setup_start: end, family_id }) =>
  start != null && h("p.cleaning", `Clean for ${family_id}, ${hoursAndMinutes(end - start)} h`);

/** An id that is only a number tells a planner less than the name. */
const labelOf = ({ item_id, name }) => (/^\d+$/.test(item_id) && name) || item_id;

function lotButton(week, lot) {
  const { decided, isPending } = lot;
  const isFixed = decided > 0 || (lot.fixed && !isPending);
  const state = decided === 0 ? "forbidden" : isFixed ? "fixed" : null;
  const size = decided === 0 ? "none" : amount(decided ?? lot.quantity);
  const control = button(
    [h("span", labelOf(lot)), h("b", size)],
    () => askAboutLot(week, lot),
    "lot",
  );
  const isChanged = week.changed.has(keyOf(lot)) && !state;
  const marks = [state, isPending && "pending", isChanged && "changed"].filter(Boolean);
  control.classList.add(...marks);
  control.title = week.titleOf(lot.item_id);
  control.ariaLabel = [control.title, weekday(lot.date), size, ...marks].join(", ");
  control.dataset.key = keyOf(lot);
  control.draggable = decided !== 0;
  control.ondragstart = (event) => {
    dragged = lot;
    event.dataTransfer.setData("text/plain", lot.item_id);
  };
  control.ondragend = () => (dragged = null);
  return control;
}

export const legend = () =>
  h(
    "p.legend",
    h("span.lot.fixed", "fixed"),
    h("span.lot.forbidden", h("span", "forbidden")),
    h("span.lot.pending", "not planned yet"),
    h("span.lot.changed", "changed since the last plan"),
    ["changeover", "cleaning", "setup", "run"].map((name) =>
      h("span.key", h("span.meter", h(`span.${name}`)), name.replace("setup", "set-up")),
    ),
    h("span", "Choose a lot or a day’s hours to change it, or drag a lot."),
  );
