// A schedule: a forecast in, dated lots out.

import { chart } from "../components/chart.js";
import { curlButton } from "../components/curl.js";
import { button, figures, folded, h, longTable, save, section, select } from "../lib/dom.js";
import { faultAt, field, numberIn, numberInput } from "../components/form.js";
import { itemFields } from "../components/item-fields.js";
import {
  counted,
  csvOf,
  editable,
  fixed,
  parsed,
  percent,
  quantity,
  rounded,
} from "../lib/numbers.js";
import { money } from "../components/plan.js";
import { warningNotes } from "../components/problems.js";
import { describe, itemFieldsOf, labelOf, propertiesOf } from "../lib/schema.js";
import { workbench } from "../components/workbench.js";

const FIRST = ["id", "unit_cost", "setup_cost", "holding_cost", "shelf_life"];

export function scheduleView(stage, id) {
  return workbench(stage, id, {
    kind: "schedules",
    title: "Plan for a forecast",
    text: "For demand that changes with the season: when to start each run, and how much to make.",
    examples: [
      ["season", "An ice-cream summer"],
      ["textbook", "The textbook’s example"],
    ],
    action: "Find the lots",
    fields,
    answer,
  });
}

function fields(request) {
  const { item: values, units } = request;
  const item = itemFields({
    schema: "ScheduledItem",
    home: "item",
    first: FIRST,
    // The form asks for a horizon in its own way.
    names: itemFieldsOf("/v1/schedules").filter(
      (name) => name !== "mean_horizon" || values?.[name],
    ),
    values,
    units,
    baseLabel: "Time is in",
  });
  const [demand, capacity] = [request.demand, request.capacity].map((each) =>
    h("textarea", { rows: 5, value: each?.map(editable).join("\n") ?? "" }),
  );
  const [period, opening] = [
    numberInput(request.period ?? 1),
    numberInput(request.opening_stock || null),
  ];
  const start = h("input", { type: "date", value: request.start_date ?? "" });
  const horizon = horizonFields(request.horizon);
  const elements = [
    h(
      "div.pair",
      field("/demand", "Demand", demand, { help: "One number for each period. Paste a column." }),
      field("/capacity", "Capacity", capacity, { help: "Optional. 0 where the line is closed." }),
      field("/period", "A period lasts", period),
      item.baseField,
      field("/start_date", "First day", start),
      field("/opening_stock", "Opening stock", opening),
    ),
    item.first,
    item.rest,
    horizon.element,
  ];
  // What was understood is said back, since a pasted list can be taken in several ways.
  for (const area of [demand, capacity]) {
    const help = elements[0]
      .querySelector(`[data-pointer="${area.dataset.pointer}"]`)
      .closest(".field")
      .querySelector(".help");
    const usual = help.textContent;
    area.oninput = () => {
      const numbers = cellsOf(area).map(parsed);
      const total = numbers.reduce((sum, each) => sum + each, 0);
      help.textContent =
        numbers.length && Number.isFinite(total)
          ? `${counted(numbers.length, "period")}, ${rounded(total)} in all.`
          : usual;
    };
    area.oninput();
  }
  const read = () => ({
    demand: numbersIn(demand) ?? raise(faultAt("/demand", "Give the demand of each period.")),
    capacity: numbersIn(capacity),
    period: numberIn(period),
    start_date: start.validity.badInput
      ? raise(faultAt("/start_date", "Finish the date, or clear it."))
      : start.value || undefined,
    opening_stock: numberIn(opening),
    horizon: horizon.read(),
    ...item.read(),
  });
  return { elements, read };
}

function raise(error) {
  throw error;
}

/** A pasted column or row, or a typed list. */
function cellsOf(area) {
  const text = area.value.trimEnd();
  const separator = [/\n/, /[\t;]/, /,? +/].find((each) => each.test(text));
  return text ? text.split(separator ?? (/,.*,/.test(text) ? "," : "\n")) : [];
}

/** A gap is refused, since it would shift every later period. */
function numbersIn(area) {
  const cells = cellsOf(area);
  if (!cells.length) return undefined;
  const wrong = cells.findIndex((cell) => !Number.isFinite(parsed(cell)));
  if (wrong < 0) return cells.map(parsed);
  throw faultAt(
    area.dataset.pointer,
    `Period ${wrong + 1} needs a number, not ${cells[wrong].trim() ? `“${cells[wrong]}”` : "a blank"}.`,
  );
}

function horizonFields(given = {}) {
  const { distribution, ...parameters } = propertiesOf("Horizon");
  const kind = select([["", "None"], ...distribution.enum.map((each) => [each, labelOf(each)])], {
    value: given.distribution ?? "",
  });
  const inputs = Object.keys(parameters).map((name) => {
    const { label, meaning, dimension, distributions } = describe("Horizon", name);
    const control = numberInput(given[name]);
    return {
      name,
      distributions,
      control,
      element: field(`/horizon/${name}`, label, control, {
        help: meaning,
        beside: dimension && h("span.unit", "in the schedule’s unit of time"),
      }),
    };
  });
  kind.onchange = () => {
    for (const each of inputs) each.element.hidden = !each.distributions.includes(kind.value);
  };
  kind.onchange();
  const values = () =>
    inputs
      .filter((each) => !each.element.hidden)
      .map((each) => [each.name, numberIn(each.control)]);
  return {
    element: folded(
      "When selling may end",
      field("/horizon/distribution", "Distribution", kind),
      inputs.map((each) => each.element),
    ),
    read: () =>
      kind.value ? { distribution: kind.value, ...Object.fromEntries(values()) } : undefined,
  };
}

const day = (date) =>
  new Date(`${date}T00:00`).toLocaleDateString(undefined, { dateStyle: "medium" });

function answer(schedule, request) {
  const { lots, totals, time_unit: unit } = schedule;
  const when = (lot) =>
    lot.date ? `on ${day(lot.date)}` : lot.start ? `after ${counted(lot.start, unit)}` : "now";
  const lead = lots.length
    ? `Make ${counted(lots.length, "lot")}, starting with ${quantity(lots[0].lot_size)} ${when(lots[0])}.`
    : "Nothing needs to be made.";
  const columns = [
    lots[0]?.date && { head: "Date", cell: (lot) => day(lot.date) },
    {
      head: `After (${unit}s)`,
      cell: (lot) => editable(Number(lot.start.toPrecision(9))),
      number: Boolean(lots[0]?.date),
    },
    { head: "Lot", cell: (lot) => quantity(lot.lot_size), number: true },
    lots[0]?.run_time > 0 && {
      head: `Run (${unit}s)`,
      cell: (lot) => fixed(lot.run_time),
      number: true,
    },
  ];
  return [
    h(
      "section.card",
      schedule.item_id && h("p.kicker", schedule.item_id),
      h("p.lead", { role: "status" }, lead),
      h(
        "p",
        schedule.gap
          ? `Another schedule might do better, by at most ${rounded(schedule.gap)}.`
          : "No schedule without waste or shortage does better.",
      ),
      warningNotes(schedule.warnings),
      figures(
        money(schedule.expected_profit, totals.sales),
        ["Set-up cost", rounded(totals.setup)],
        ["Holding cost", rounded(totals.holding)],
        schedule.waste_share > 0 && ["Spoils", percent(schedule.waste_share)],
      ),
      h(
        "p.actions",
        lots.length > 0 && button("Download the lots", () => save(csvOf(lots), "lots.csv")),
        curlButton("v1/schedules", request),
      ),
    ),
    h("section.card", chart(`v1/schedules/${schedule.run_id}/stock.svg`, "Stock, runs and demand")),
    lots.length > 0 && section("The lots", longTable("The lots", columns, lots)),
  ];
}
