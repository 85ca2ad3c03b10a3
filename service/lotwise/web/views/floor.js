// A week of a plan for the shop floor: a sheet for each line, in clock times.

import { get } from "../lib/api.js";
import { dateAndTime, daysFrom, fullDate, hoursAndMinutes, weekday } from "../lib/dates.js";
import { button, fill, h, link, select } from "../lib/dom.js";
import { flawsOf } from "../components/exceptions.js";
import { amount } from "../lib/numbers.js";
import { addressOf, openPlant } from "../lib/plants.js";

const USUAL_START = "06:00";

export async function floorView(stage, _, query) {
  const [run, from] = [encodeURIComponent(query.get("run")), query.get("from")];
  const [plant, plan, { created_at }] = await Promise.all([
    openPlant(query),
    get(`v1/production-plans/${run}?limit=0`),
    get(`v1/runs/${run}`),
  ]);
  const all = daysFrom(plan.start_date, plan.end_date);
  const days = all.slice(Math.max(all.indexOf(from), 0)).slice(0, 7);
  const names = plan.lines.map((each) => each.line_id);
  const lines = plan.lots.some((lot) => lot.line_id === null) ? [...names, null] : names;
  const chosen = select([["", "All lines"], ...names.map((name) => [name, name])]);
  const sheets = h("div");
  const isOutdated = plant.version !== plan.plant_version;
  const origin = `${plan.plant}, planned on ${dateAndTime(created_at)}.`;

  function sheet(line) {
    const remembered = `lotwise day of ${JSON.stringify([plan.plant, line])}`;
    const start = h("input", {
      type: "time",
      value: localStorage.getItem(remembered) ?? USUAL_START,
    });
    const body = h("div");
    const lots = plan.lots.filter((lot) => lot.line_id === line);
    const draw = () => fill(body, timetable(line, days, lots, start.value || USUAL_START));
    start.onchange = () => {
      localStorage.setItem(remembered, start.value || USUAL_START);
      draw();
    };
    draw();
    return h(
      "section.card.sheet",
      h(
        "div.heading",
        h(
          "h2",
          line ?? "Without a line",
          h("small", `${weekday(days[0])} to ${weekday(days.at(-1))}. ${origin}`),
        ),
        line && h("label.actions", "Its day starts at", start),
      ),
      flawsOf(plan).map((each) => h("p.note.bad", each)),
      isOutdated && h("p.note.warn", "The plant has changed since this plan was made."),
      body,
    );
  }

  chosen.ariaLabel = "Line";
  chosen.onchange = () => fill(sheets, (chosen.value ? [chosen.value] : lines).map(sheet));
  chosen.onchange();
  stage.append(
    h(
      "div.column.wide",
      h("p.back", link(addressOf("week", Object.fromEntries(query)), "← Back to the week")),
      h(
        "div.heading.on-screen",
        h("h1", "For the floor"),
        chosen,
        button("Print", () => print(), "primary"),
      ),
      sheets,
    ),
  );
}

function timetable(line, days, lots, start) {
  const [hour, minute] = start.split(":").map(Number);
  const clock = (hours) => {
    const time = Math.round(60 * (hour + hours) + minute) / 60;
    return hoursAndMinutes(time % 24).padStart(5, "0") + (time >= 24 ? " +1" : "");
  };
  const row = (className, times, what, size, expiry) =>
    h(
      "tr",
      { className },
      times.map((each) => h("td.time", each == null ? "" : clock(each))),
      h("td", what),
      h("td.number", size),
      h("td", expiry),
      h("td", h("span.box")),
    );
  const rowsOf = (lot) => [
    lot.cleaning_start !== null &&
      row("aside", [lot.cleaning_start, null, lot.setup_start], `Clean for ${lot.family_id}`),
    row(
      "",
      [lot.setup_start, lot.run_start, lot.run_end],
      [h("b", lot.item_id), " ", lot.name, lot.reference && ` (${lot.reference})`],
      amount(lot.quantity),
      lot.expiry_date && fullDate(lot.expiry_date),
    ),
  ];
  const heads = ["Set up", "Run", "Until", "Item", "Quantity", "Expires", "Done"];
  const day = (date) => {
    const own = lots.filter((lot) => lot.date === date);
    const title = weekday(date) + (own.length ? "" : ": nothing to make");
    const head = h("th", { colSpan: heads.length, scope: "rowgroup" }, title);
    return h("tbody", h("tr.day", head), own.map(rowsOf));
  };
  const head = (text) => h(text === "Quantity" ? "th.number" : "th", { scope: "col" }, text);
  const title = h("tr.on-paper", h("th", { colSpan: heads.length }, line));
  return h(
    "div.scroller",
    h(
      "table",
      { ariaLabel: line ?? "Without a line" },
      h("thead", title, h("tr", heads.map(head))),
      days.map(day),
    ),
  );
}
