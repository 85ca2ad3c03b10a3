// A line: its items' cycles, and its timetable.

import { chart } from "../components/chart.js";
import { asCard, button, figures, folded, h, longTable, save, section } from "../lib/dom.js";
import { DAYS_IN, hoursAndMinutes } from "../lib/dates.js";
import { valuesInWords } from "../components/item-fields.js";
import { itemFileView } from "../components/item-file.js";
import { asRounded, counted, csv, percent, quantity, rounded } from "../lib/numbers.js";
import { limitsInWords, money } from "../components/plan.js";
import { warningNotes } from "../components/problems.js";
import { inWords } from "../lib/messages.js";

export function lineView(stage, id) {
  return itemFileView(stage, id, {
    kind: "lines",
    title: "Share one line among several items",
    text: "List the items with their demand, production rate, costs and set-up time. lotwise finds a timetable that repeats, in which no runs overlap.",
    first: ["production_rate", "setup_time", "setup_cost", "holding_rate"],
    // To the service these would be hours of the clock, and to a planner working hours.
    bases: ["day", "week", "month", "year"],
    answer,
  });
}

/** The day of the timetable, and the time into its working hours. */
function moment(days, hours, isEnd) {
  const [minutes, perDay] = [Math.round(days * hours * 60), hours * 60];
  const day = Math.max(isEnd ? Math.ceil(minutes / perDay) - 1 : Math.floor(minutes / perDay), 0);
  return `Day ${day + 1}, ${hoursAndMinutes((minutes - day * perDay) / 60)}`;
}

function inputsOf({ inputs }) {
  const by = (name) => Object.fromEntries(inputs.map((each) => [each.field, each[name]]));
  return valuesInWords(by("value"), by("unit"));
}

function answer(line, settings, assumed, { units }) {
  const { time_unit: unit, solver } = line;
  const hours = units?.hours_per_day ?? 24;
  const sells = line.items.some((item) => item.plan.rates.sales);
  const proved = solver.stopped_by === "optimum" || solver.gap === 0;
  const items = [
    {
      head: "Item",
      cell: (item) => [
        item.item_id,
        item.plan.warnings.map((each) => h("small.warn", inWords(each))),
      ],
    },
    { head: "Lot", cell: (item) => rounded(item.plan.lot_size), number: true },
    { head: `Every (${unit}s)`, cell: (item) => rounded(item.plan.cycle_time), number: true },
    { head: "Line time", cell: (item) => percent(item.load), number: true },
    {
      head: "Held by",
      cell: (item) => item.plan.binding.map((name) => h("span.tag", limitsInWords([name]))),
      minor: true,
    },
  ];
  const time = (head, name) => ({
    head,
    cell: (slot) => moment(slot[name] * DAYS_IN[unit], hours, name === "run_end"),
    number: true,
  });
  const inputs = [
    { head: "Item", cell: (item) => item.item_id },
    { head: "Planned from", cell: inputsOf },
  ];
  const slots = [
    { head: "Item", cell: (slot) => slot.item_id },
    time("Set up at", "setup_start"),
    { ...time("Run from", "run_start"), minor: true },
    time("Until", "run_end"),
  ];
  return [
    h(
      "section.card",
      h("h1.kicker", line.reference ?? "Line"),
      h(
        "p.lead",
        { role: "status" },
        `The timetable repeats every ${counted(line.repeat_time, unit)}, and keeps the line busy ${percent(line.load)} of the time.`,
      ),
      h(
        "p",
        proved
          ? "No timetable of this kind does better."
          : "It is the best that was found; a better one may exist.",
      ),
      warningNotes(line.warnings),
      figures(
        money(line.profit_rate, sells, ` per ${unit}`),
        [
          "Sharing the line costs",
          rounded(Number(line.gap.toFixed(6))),
          `per ${unit}, against a line for each`,
        ],
        ["Basic period", counted(line.basic_period, unit)],
        ["The line works", `${quantity(hours)} hours a day`],
      ),
      assumed,
      h(
        "p.actions",
        button(
          "Download the timetable",
          () => save(timetableFile(line, slots, hours), "timetable.csv"),
          "primary",
        ),
      ),
    ),
    settings,
    line.items[0].inputs.length > 0 &&
      asCard(folded("The inputs", longTable("The inputs", inputs, line.items))),
    h(
      "section.card",
      chart(`v1/lines/${line.run_id}/timetable.svg`, "The timetable as a Gantt chart"),
    ),
    h(
      "div.halves.even",
      section("The items", longTable("The items", items, line.items)),
      section(
        "The timetable",
        h("p.quiet", "Times are into the working day."),
        longTable("The timetable", slots, line.timetable),
      ),
    ),
  ];
}

function timetableFile({ items, timetable, repeat_time, time_unit: unit }, columns, hours) {
  const lots = new Map(items.map((item) => [item.item_id, asRounded(item.plan.lot_size ?? 0)]));
  const more = ["Lot", `Repeats every (${unit}s)`, "Working hours a day"];
  const row = (slot) => [
    ...columns.map((column) => column.cell(slot)),
    ...[lots.get(slot.item_id), asRounded(repeat_time), hours],
  ];
  return csv([...columns.map((column) => column.head), ...more], timetable.map(row));
}
