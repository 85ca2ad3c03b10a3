// A schedule: a forecast in, dated lots out.

import { chart } from "../components/chart.js";
import { curlButton } from "../components/curl.js";
import { button, figures, folded, h, longTable, save, section, select } from "../lib/dom.js";
import { dateIn, dateInput, field, numberIn, numberInput, refuse } from "../components/form.js";
import { DAYS_IN, daysAfter, fullDate, monthsAfter } from "../lib/dates.js";
import { abridged } from "../lib/messages.js";
import { countsUp } from "../lib/series.js";
import { seriesField } from "../components/series-field.js";
import { itemFields } from "../components/item-fields.js";
import {
  asQuantity,
  asRounded,
  counted,
  csv,
  fixed,
  percent,
  quantity,
  rounded,
} from "../lib/numbers.js";
import { money } from "../components/plan.js";
import { warningNotes } from "../components/problems.js";
import { describe, itemFieldsOf, labelOf, propertiesOf } from "../lib/schema.js";
import { workbench } from "../components/workbench.js";

const FIRST = ["id", "unit_cost", "setup_cost", "holding_cost", "shelf_life"];
// The largest number that the service takes.
const UNLIMITED = 1e15;
// The capacity as it was last typed. A request keeps only its numbers, which would lose their dates.
let typed;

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
  let isPeriodChosen = false;
  period.onchange = item.base.onchange = () => (isPeriodChosen = true);
  const onLabels = ({ dates, spacing }) => {
    if (dates) start.value = dates[0];
    if (spacing?.unit) [period.value, item.base.value] = [spacing.period, spacing.unit];
  };
  const demandHelp = "One number for each period. Paste a column, with or without its dates.";
  const demand = seriesField("/demand", "Demand", request.demand, demandHelp, { onLabels });
  const capacity = capacityFields(request);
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
    const series = demand.read();
    if (series?.numbers.length === 0) refuse(demand.area, "Give the demand of each period.");
    else if (series?.labels && !(series.spacing || countsUp(series.labels) || isPeriodChosen))
      askForPeriod(series.labels[0]);
    const body = {
      demand: series?.numbers,
      period: numberIn(period),
      start_date: dateIn(start),
      opening_stock: numberIn(opening),
      horizon: horizon.read(),
      ...item.read(),
    };
    return { ...body, capacity: capacity.read(body, series) };
  }

  function askForPeriod(name) {
    const answers = ["day", "week", "month"].map((unit) => [
      `A ${unit}`,
      () => ([period.value, item.base.value, isPeriodChosen] = [1, unit, true]),
    ]);
    refuse(demand.area, `How long is a period such as “${name}”?`, { answers });
  }

  return { elements, read };
}

/** The first day of each period, as the service counts them. Null without a first day. */
function startsOf({ demand, start_date: first, period, units }) {
  if (!first) return null;
  const unit = units?.base ?? "day";
  return demand.map((_, place) => {
    const days = place * (period || 1) * DAYS_IN[unit];
    const months = DAYS_IN[unit] > 7 ? Math.floor(days / DAYS_IN.month + 1e-9) : 0;
    const rest = Math.floor(days - months * DAYS_IN.month + 1e-7);
    // The service refuses a schedule that runs past the calendar.
    return Math.abs(days) < 1e6 ? daysAfter(monthsAfter(first, months), rest) : first;
  });
}

const hasLimits = (capacity) => capacity.some((each) => each > 0 && each < UNLIMITED);

/** Where a capacity's dates or names covered only some of the periods. */
function unlimitedNote(request) {
  const [capacity, starts] = [request.capacity ?? [], startsOf(request)];
  const names = capacity.flatMap((each, place) =>
    each < UNLIMITED ? [] : [starts ? fullDate(starts[place]) : `period ${place + 1}`],
  );
  const words = `No capacity was given for ${abridged(names, 4)}, so there is no limit then.`;
  return names.length > 0 && hasLimits(capacity) && h("p.note", words);
}

/** Each period's limit, by its date or its name. A period that the list lacks has none. */
function matched(area, own, body, demand) {
  const keys = own.dates ?? own.labels.map((each) => each.toLowerCase());
  const periods = own.dates
    ? (demand.dates ?? startsOf(body))
    : demand.labels.map((each) => each.toLowerCase());
  if (!periods) return refuse(area, "Give the first day, so that these dates can be matched.");
  if (String(keys) === String(periods)) return own.numbers;
  const places = keys.map((key) => periods.indexOf(key));
  const found = places.filter((place) => place >= 0);
  const stray = own.dates?.find(
    (day, at) => places[at] < 0 && day > periods[0] && day < periods.at(-1),
  );
  const isRepeated = [keys, periods].some((all) => new Set(all).size < all.length);
  const cure = "Give one number for each of the demand’s periods.";
  if (stray) refuse(area, `No period of the demand starts on ${fullDate(stray)}. ${cure}`);
  else if (!found.length)
    refuse(area, `“${own.labels[0]}” and the rest are no periods of the demand. ${cure}`);
  else if (isRepeated || found.some((place, at) => place !== found[0] + at))
    refuse(area, `These periods do not follow one another as the demand’s do. ${cure}`);
  return periods.map((key) => own.numbers[keys.indexOf(key)] ?? Infinity);
}

function capacityFields(request) {
  const given = request.capacity ?? [];
  const isOnlyClosed = given.includes(UNLIMITED) && !hasLimits(given);
  const help = "Optional. One number for all periods, or one for each, with or without its date.";
  const shown = isOnlyClosed ? [] : given.map((each) => (each < UNLIMITED ? each : Infinity));
  const limits = seriesField("/capacity", "Capacity", shown, help, { isLimit: true });
  const shut = isOnlyClosed ? given.flatMap((each, place) => (each ? [] : [place + 1])) : [];
  const closed = h("input", { value: shut.join(", ") });
  const keyOf = (body, capacity) => String([body.start_date, body.demand, capacity]);
  if (typed?.key === keyOf(request, given)) {
    [limits.area.value, closed.value] = typed.texts;
    limits.area.oninput();
  }

  function limitsFor(body, demand) {
    const own = limits.read();
    if (!own?.numbers.length || !demand?.numbers.length) return undefined;
    if (own.dates || (own.labels && demand.labels)) return matched(limits.area, own, body, demand);
    return own.numbers.length === 1 ? body.demand.map(() => own.numbers[0]) : own.numbers;
  }

  function read(body, demand) {
    const count = body.demand?.length;
    const numbers = closed.value
      .split(/[\s,;]+/)
      .filter(Boolean)
      .map(Number);
    if (count && !numbers.every((each) => Number.isInteger(each) && each >= 1 && each <= count))
      refuse(closed, `Give numbers of periods, from 1 to ${count}.`);
    const all =
      limitsFor(body, demand) ?? (numbers.length ? body.demand?.map(() => Infinity) : undefined);
    const capacity = all?.map((each, place) =>
      numbers.includes(place + 1) ? 0 : Math.min(each, UNLIMITED),
    );
    typed = { key: keyOf(body, capacity), texts: [limits.area.value, closed.value] };
    return capacity;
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
    lots[0]?.date && { head: "Date", cell: (lot) => fullDate(lot.date), saved: (lot) => lot.date },
    {
      head: `After (${unit}s)`,
      cell: (lot) => quantity(lot.start),
      number: Boolean(lots[0]?.date),
      saved: (lot) => asQuantity(lot.start),
    },
    {
      head: "Lot",
      cell: (lot) => quantity(lot.lot_size),
      number: true,
      saved: (lot) => asQuantity(lot.lot_size),
    },
    lots[0]?.run_time > 0 && {
      head: `Run (${unit}s)`,
      cell: (lot) => fixed(lot.run_time),
      number: true,
      saved: (lot) => asRounded(lot.run_time),
    },
  ].filter(Boolean);
  const file = () =>
    csv(
      columns.map((each) => each.head),
      lots.map((lot) => columns.map((each) => each.saved(lot))),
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
      unlimitedNote(request),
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
