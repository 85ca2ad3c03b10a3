// Days of lines on one clock: their shifts, and the lots with their changeovers.

import { clockTime, weekday } from "../lib/dates.js";
import { fixLot, keyOf, lineDay, orderDay, whyNot } from "../lib/decisions.js";
import { button, h, keyed, notice, placed, sized } from "../lib/dom.js";
import { amount, oneDecimal } from "../lib/numbers.js";
import { askAboutHours, askAboutLot, askAboutOrder, tryAtOnce } from "./decision-dialogs.js";
import { changesSinceRelease } from "./plan-changes.js";

const HOUR = 3_600_000;
const USUAL_DAY = [6, 14];
let dragged = null;

const hourOf = (moment, date) => (Date.parse(`${moment}Z`) - Date.parse(date)) / HOUR;

/** An id that is only a number tells a planner less than the name. */
const labelOf = ({ item_id, name }) => (/^\d+$/.test(item_id) && name) || item_id;

/** Each row is {label, line_id, date}. `bans` are the forbidden lots. */
export function timeline(view, name, rows, bans = []) {
  const { plan } = view.desk;
  const dayKey = (place) => keyOf({ ...place, item_id: null });
  const dates = new Set(rows.map((row) => row.date));
  const lots = Map.groupBy(
    [...plan.lots, ...bans].filter((lot) => dates.has(lot.date)),
    dayKey,
  );
  const days = rows.map((row) => ({
    ...row,
    load: lineDay(plan, row.line_id, row.date),
    lots: lots.get(dayKey(row)) ?? [],
  }));
  const hours = days.flatMap(({ date, load, lots }) =>
    [...(load?.shifts ?? []), ...lots.filter((lot) => lot.starts_at)].flatMap((each) =>
      [each.starts_at, each.ends_at].map((moment) => hourOf(moment, date)),
    ),
  );
  const [first, last] = hours.length
    ? [Math.floor(Math.min(...hours)), Math.ceil(Math.max(...hours))]
    : USUAL_DAY;
  const shareOf = (hour) => (hour - first) / (last - first || 1);
  const changed = new Set(changesSinceRelease(view.desk)?.map(keyOf));
  const step = last - first > 12 ? 2 : 1;
  const ticks = Array.from({ length: Math.ceil((last - first) / step) }, (_, at) => {
    const hour = first + at * step;
    const text = `${String(hour % 24).padStart(2, "0")}:00`;
    return placed(h("span", text), shareOf(hour), shareOf(Math.min(hour + step, last)));
  });
  return h(
    "div.timeline",
    { role: "group", ariaLabel: name },
    hours.length > 0 && h("div.axis", { ariaHidden: "true" }, h("div.track", ticks)),
    days.map((day) => dayRow(view, day, shareOf, changed)),
  );
}

function dayRow(view, { label, line_id, date, load, lots }, shareOf, changed) {
  const place = { line_id, date };
  const at = (element, { starts_at, ends_at }) =>
    placed(element, shareOf(hourOf(starts_at, date)), shareOf(hourOf(ends_at, date)));
  const [timed, others] = [lots.filter((it) => it.starts_at), lots.filter((it) => !it.starts_at)];
  const lotOf = (lot) => lotButton(view, lot, changed.has(keyOf(lot)));
  const track = h(
    "div.track",
    load?.shifts.map((shift) => at(h("span.shift"), shift)),
    timed.map((lot) => at(lotOf(lot), lot)),
  );
  const of = `${line_id ?? "No line"} on ${weekday(date)}`;
  const tool = (text, name, act) =>
    keyed(
      `${name} ${of}`,
      Object.assign(button(text, act, "tool"), { ariaLabel: `${name} ${of}`, title: name }),
    );
  const isClosed = load && !load.hours && !load.most_overtime_hours && !lots.length;
  const row = h(
    isClosed ? "div.day.closed" : "div.day",
    { role: "group", ariaLabel: of },
    h("div.label", h("b", label), load && loadButton(view, place, load)),
    h("div.lane", load && track, others.length > 0 && h("div.chips", others.map(lotOf))),
    h(
      "div.day-tools",
      timed.length > 1 && tool("⇄", "Reorder", () => askAboutOrder(view, line_id, date)),
      !isClosed && tool("+", "Add a lot to", () => askAboutLot(view, place)),
    ),
  );
  row.ondragover = () => row.classList.toggle("target", Boolean(dragged));
  row.ondragleave = () => row.classList.remove("target");
  row.ondrop = ({ clientX }) => {
    row.classList.remove("target");
    if (dragged) drop(view, dragged, place, timed, placeAt(track, clientX));
  };
  return row;
}

/** How many of a track's lots have their middle before this point. */
const placeAt = (track, x) =>
  [...track.querySelectorAll(".lot")]
    .map((each) => each.getBoundingClientRect())
    .filter(({ left, right }) => left + right < 2 * x).length;

function drop(view, lot, { line_id, date }, lots, place) {
  const moved = { ...lot, line_id, date };
  const why = whyNot(view.desk, moved);
  if (keyOf(moved) !== keyOf(lot))
    return why
      ? notice("Not there", h("p.note.bad", { role: "alert" }, why))
      : tryAtOnce(view, fixLot(moved, lot), keyOf(moved));
  const items = lots.map((each) => each.item_id);
  const others = (some) => some.filter((id) => id !== lot.item_id);
  const order = [...others(items.slice(0, place)), lot.item_id, ...others(items.slice(place))];
  if (lots.length && String(order) !== String(items))
    tryAtOnce(view, orderDay(line_id, date, order), keyOf(lot));
}

function loadButton(view, { line_id, date }, { hours, used_hours, most_overtime_hours }) {
  const idle = most_overtime_hours ? "Overtime only" : "Closed";
  const words = hours || used_hours ? `${oneDecimal(used_hours)} of ${oneDecimal(hours)} h` : idle;
  const control = button(words, () => askAboutHours(view, line_id, date), "load");
  control.classList.toggle("over", used_hours > hours + 1e-6);
  control.ariaLabel = `Hours of ${line_id} on ${weekday(date)}: ${words}`;
  return keyed(`hours ${line_id} ${date}`, control);
}

/** What comes before a lot's run, each with its share of the lot's hours. */
function preparation({ changeover_start, cleaning_start, setup_start, run_start, run_end }) {
  const start = changeover_start ?? cleaning_start ?? setup_start;
  const parts = [
    ["changeover", (cleaning_start ?? setup_start) - start],
    ["cleaning", setup_start - (cleaning_start ?? setup_start)],
    ["setup", run_start - setup_start],
  ];
  return parts.map(
    ([name, hours]) => hours > 0 && sized(h(`i.${name}`), hours / (run_end - start)),
  );
}

function lotButton(view, lot, isChanged) {
  const { desk } = view;
  const status = lot.quantity ? desk.statusOf(lot) : "forbidden";
  const state = status === "planned" ? lot.fixed && "fixed" : status;
  const marks = [state, isChanged && !state && "changed"].filter(Boolean);
  const size = lot.quantity ? amount(lot.quantity) : "none";
  const start = lot.starts_at && clockTime(lot.starts_at, lot.date);
  const control = button(
    [start && preparation(lot), h("span", labelOf(lot)), h("b", size)],
    () => askAboutLot(view, lot),
    "lot",
  );
  control.classList.add(...marks);
  const when = weekday(lot.date) + (start ? ` ${start}` : "");
  const quantity = lot.quantity ? desk.amountOf(lot.quantity, lot.item_id) : size;
  control.title = [desk.titleOf(lot.item_id), when, quantity, ...marks].join(", ");
  control.ariaLabel = control.title;
  if (start) control.dataset.start = start;
  control.draggable = !["forbidden", "made"].includes(status);
  control.ondragstart = (event) => {
    dragged = lot;
    event.dataTransfer.setData("text/plain", lot.item_id);
  };
  control.ondragend = () => (dragged = null);
  return keyed(keyOf(lot), control);
}

export const legend = () =>
  h(
    "p.legend",
    h("span.lot", "planned"),
    h("span.lot.changed", "changed since the release"),
    ["fixed", "firm", "made"].map((state) => h(`span.lot.${state}`, state)),
    h("span.lot.forbidden", h("span", "forbidden")),
    ["changeover", "cleaning", "setup"].map((name) =>
      h("span.key", h(`i.${name}`), name.replace("setup", "set-up")),
    ),
    h("span", "Choose or drag a lot to change it. You see the effect before it is kept."),
  );
