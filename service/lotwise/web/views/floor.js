// A week of a plan for the shop floor: a sheet for each line, in clock times.

import { get } from "../lib/api.js";
import { clockTime, dateAndTime, daysFrom, fullDate, weekday } from "../lib/dates.js";
import { button, fill, h, link, select } from "../lib/dom.js";
import { flawsOf } from "../components/exceptions.js";
import { amount } from "../lib/numbers.js";
import { addressOf, openPlant } from "../lib/plants.js";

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
    const lots = plan.lots.filter((lot) => lot.line_id === line);
    return h(
      "section.card.sheet",
      h(
        "div.heading",
        h(
          "h2",
          line ?? "Without a line",
          h("small", `${weekday(days[0])} to ${weekday(days.at(-1))}. ${origin}`),
        ),
      ),
      flawsOf(plan).map((each) => h("p.note.bad", each)),
      isOutdated && h("p.note.warn", "The plant has changed since this plan was made."),
      timetable(line, days, lots),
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

function timetable(line, days, lots) {
  const row = (className, day, times, what, size, expiry) =>
    h(
      "tr",
      { className },
      times.map((each) => h("td.time", each == null ? "" : clockTime(each, day))),
      h("td", what),
      h("td.number", size),
      h("td", expiry),
      h("td", h("span.box")),
    );
  const rowsOf = (lot) => [
    lot.changeover_from !== null &&
      row(
        "aside",
        lot.date,
        [lot.starts_at, null, lot.cleaning_starts_at ?? lot.setup_starts_at],
        `Change over from ${lot.changeover_from}`,
      ),
    lot.cleaning_starts_at !== null &&
      row(
        "aside",
        lot.date,
        [lot.cleaning_starts_at, null, lot.setup_starts_at],
        `Clean for ${lot.family_id}`,
      ),
    row(
      "",
      lot.date,
      [lot.setup_starts_at, lot.run_starts_at, lot.ends_at],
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
