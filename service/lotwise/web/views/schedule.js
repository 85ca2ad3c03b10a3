// A schedule: a forecast in, dated lots out.

import { chart } from "../components/chart.js";
import { curlButton } from "../components/curl.js";
import { button, figures, folded, h, longTable, save, section, select } from "../lib/dom.js";
import { dateIn, dateInput, field, numberIn, numberInput, refuse } from "../components/form.js";
import { fullDate } from "../lib/dates.js";
import { seriesField } from "../components/series-field.js";
import { itemFields } from "../components/item-fields.js";
import { counted, csv, editable, fixed, percent, quantity, rounded } from "../lib/numbers.js";
import { money } from "../components/plan.js";
import { warningNotes } from "../components/problems.js";
import { describe, itemFieldsOf, labelOf, propertiesOf } from "../lib/schema.js";
import { workbench } from "../components/workbench.js";

const FIRST = ["id", "unit_cost", "setup_cost", "holding_cost", "shelf_life"];
// The largest number that the service takes.
const UNLIMITED = 1e15;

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
  const [period, opening] = [
    numberInput(request.period ?? 1),
    numberInput(request.opening_stock || null),
  ];
  const start = dateInput(request.start_date);
  const onDates = (first, spacing) => {
    start.value = first;
    if (spacing?.unit) [period.value, item.base.value] = [spacing.period, spacing.unit];
  };
  const demandHelp = "One number for each period. Paste a column, with or without its dates.";
  const demand = seriesField("/demand", "Demand", request.demand, demandHelp, onDates);
  const capacity = capacityFields(request.capacity);
  const horizon = horizonFields(request.horizon);
  const elements = [
    h(
      "div.pair",
      demand.element,
      capacity.limits,
      field("/period", "A period lasts", period),
      item.baseField,
      field("/start_date", "First day", start),
      field("/opening_stock", "Opening stock", opening),
    ),
    capacity.closed,
    item.first,
    item.rest,
    horizon.element,
  ];

  function read() {
    const quantities = demand.read() ?? refuse(demand.area, "Give the demand of each period.");
    return {
      demand: quantities,
      capacity: capacity.read(quantities?.length ?? 0),
      period: numberIn(period),
      start_date: dateIn(start),
      opening_stock: numberIn(opening),
      horizon: horizon.read(),
      ...item.read(),
    };
  }

  return { elements, read };
}

function capacityFields(given = []) {
  const isUnlimited = given.includes(UNLIMITED);
  const help = "Optional. One number for all periods, or one for each.";
  const limits = seriesField("/capacity", "Capacity", isUnlimited ? [] : given, help);
  const shut = isUnlimited ? given.flatMap((each, place) => (each ? [] : [place + 1])) : [];
  const closed = h("input", { value: shut.join(", ") });

  function read(count) {
    const numbers = closed.value
      .split(/[\s,;]+/)
      .filter(Boolean)
      .map(Number);
    if (count && !numbers.every((each) => Number.isInteger(each) && each >= 1 && each <= count))
      refuse(closed, `Give numbers of periods, from 1 to ${count}.`);
    const own = limits.read() ?? (numbers.length ? [UNLIMITED] : undefined);
    const all = own?.length === 1 ? Array(count).fill(own[0]) : own;
    return all?.map((each, place) => (numbers.includes(place + 1) ? 0 : each));
  }

  const closedHelp = "The numbers of periods in which nothing can be made, such as 6, 7.";
  return {
    limits: limits.element,
    closed: field("/closed", "Closed periods", closed, { help: closedHelp }),
    read,
  };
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

function answer(schedule, request) {
  const { lots, totals, time_unit: unit } = schedule;
  const when = (lot) =>
    lot.date ? `on ${fullDate(lot.date)}` : lot.start ? `after ${counted(lot.start, unit)}` : "now";
  const lead = lots.length
    ? `Make ${counted(lots.length, "lot")}, starting with ${quantity(lots[0].lot_size)} ${when(lots[0])}.`
    : "Nothing needs to be made.";
  const columns = [
    lots[0]?.date && { head: "Date", cell: (lot) => fullDate(lot.date), raw: "date" },
    {
      head: `After (${unit}s)`,
      cell: (lot) => editable(Number(lot.start.toPrecision(9))),
      number: Boolean(lots[0]?.date),
      raw: "start",
    },
    { head: "Lot", cell: (lot) => quantity(lot.lot_size), number: true, raw: "lot_size" },
    lots[0]?.run_time > 0 && {
      head: `Run (${unit}s)`,
      cell: (lot) => fixed(lot.run_time),
      number: true,
      raw: "run_time",
    },
  ].filter(Boolean);
  const file = () =>
    csv(
      columns.map((each) => each.head),
      lots.map((lot) => columns.map((each) => lot[each.raw])),
    );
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
        lots.length > 0 && button("Download the lots", () => save(file(), "lots.csv")),
        curlButton("v1/schedules", request),
      ),
    ),
    h("section.card", chart(`v1/schedules/${schedule.run_id}/stock.svg`, "Stock, runs and demand")),
    lots.length > 0 && section("The lots", longTable("The lots", columns, lots)),
  ];
}
