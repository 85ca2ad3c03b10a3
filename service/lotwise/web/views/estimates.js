// Item fields from records of sales, counts, losses or runs. They add up until they are cleared.

import { post, upload } from "../lib/api.js";
import { columnChoices, dropZone, headingsOf, readingFields } from "../components/columns.js";
import {
  asCard,
  button,
  fill,
  folded,
  h,
  intro,
  longTable,
  offers,
  save,
  select,
} from "../lib/dom.js";
import { checked, field, form, numberIn, numberInput, refuse } from "../components/form.js";
import { DAYS_IN, parsedDate } from "../lib/dates.js";
import { factorOf, lossIn, spanIn } from "../components/item-fields.js";
import { startItem } from "./item.js";
import {
  POINT,
  asRounded,
  counted,
  csv,
  editable,
  parsed,
  rounded,
  scaled,
} from "../lib/numbers.js";
import { later, problemNote, showFailure, warningNotes } from "../components/problems.js";
import { describe, example, labelOf, propertiesOf } from "../lib/schema.js";
import { inWords } from "../lib/messages.js";

// Its figures must not get into a plan of the planner's own.
const EXAMPLE = "The example";
const STORED = "lotwise estimates";
const PASTED = "Pasted records";
const COSTS = ["Unit cost", "Set-up cost"];
// Only what the browser had no room for.
let unstored;

/**
 * Each is {source, items}, with the `losses` if they were typed in. Where two give one field of an
 * item, the later counts. They are read anew each time, since another tab may have added to them.
 */
const answers = () => unstored ?? JSON.parse(localStorage.getItem(STORED) ?? "[]");

export function estimateView(stage) {
  const [results, files, losses] = [h("div"), h("div"), h("div")];
  stage.classList.add("keep");

  function keep(list) {
    try {
      localStorage.setItem(STORED, JSON.stringify(list));
      unstored = undefined;
    } catch {
      localStorage.removeItem(STORED);
      unstored = list;
    }
    show();
  }

  function show() {
    const list = answers();
    const trouble =
      unstored && h("p.note.warn", "These are too many to outlast a reload. Download them.");
    offer.hidden = list.some((each) => each.source !== EXAMPLE);
    fill(results, trouble, list.length > 0 && table(() => keep([])));
    fill(losses, typedLosses(keep));
  }

  const add = (source, { items }) =>
    keep([
      ...answers().filter((each) => ![source, EXAMPLE].includes(each.source)),
      { source, items },
    ]);
  const choose = (file) => {
    const box = h("div");
    fill(
      files,
      fill(
        box,
        later(() => fromFile(box, file, {}, add), `Reading ${file.name}…`),
      ),
    );
  };
  const tryExample = () =>
    post("v1/estimates", example("/v1/estimates", "dairy")).then(
      (answer) => keep([{ source: EXAMPLE, items: answer.items }]),
      showFailure,
    );
  const text =
    "Sales history gives the demand, counts of stock give the spoilage, and the costs of past runs give the learning. Drop one file after another, and their estimates add up.";
  const offer = offers("No file at hand?", button("Try a dairy’s records", tryExample));
  show();
  window.onstorage = show;
  stage.append(
    h(
      "div.column",
      intro("Estimate fields from your records", text),
      results,
      files,
      dropZone("Drop your records here", choose),
      offer,
      h("section.card.apart", h("h2", "Or paste your records"), pasteForm(choose)),
      h("section.card.apart", h("h2", "Or type in a loss"), lossForm(keep), losses),
    ),
  );
}

/** Pasted rows are read as a file is. */
function pasteForm(choose) {
  const area = h("textarea", { rows: 5 });

  function read() {
    const rows = area.value
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(/[\t;]/));
    if (!area.value.trim()) refuse(area, "Paste some rows first.");
    else if (isFigure(rows[0].at(-1))) askForHeadings(rows);
    return area.value;
  }

  // A date may be a heading, in a table with a column for each.
  const isFigure = (cell) => /^[\d\s.,%]+$/.test(cell) && !parsedDate(cell);

  function askForHeadings(rows) {
    const counts = (cells, place) => parsed(cells[0]) === parsed(rows[0][0]) + place;
    const lead = rows[0].length > 1 && rows.every(counts) ? ["Run"] : [];
    const width = rows[0].length - lead.length;
    // Alone on a line, 1,790 and 1 790 may be a run and its cost.
    const isPlain = (cell) => rows[0].length > 1 || /^\d+$/.test(cell.trim().replace(POINT, ""));
    const areCosts =
      width <= 2 && rows[0].every((cell) => Number.isFinite(parsed(cell)) && isPlain(cell));
    const mark = rows[0].length > 1 && area.value.includes(";") ? ";" : "\t";
    const answers = (areCosts ? [COSTS, COSTS.toReversed()] : []).map((costs) => {
      const headings = [...lead, ...costs.slice(0, width)];
      return [
        headings.join(", "),
        () => (area.value = `${headings.join(mark)}\n${area.value.trim()}`),
      ];
    });
    refuse(area, "What do the columns hold? Put their headings in the first row.", { answers });
  }

  function submit() {
    const numbers = answers().map(({ source }) => Number(source.replace(PASTED, "")) || 0);
    choose(new File([checked(read)], `${PASTED} ${Math.max(0, ...numbers) + 1}`));
  }

  const help =
    "Copy them from a spreadsheet with their headings, such as Run, Unit cost and Set-up cost.";
  return form(
    submit,
    field("/records", "Records", area, { help }),
    h("p", h("button.plain", "Add the records")),
  );
}

const lossInWords = ({ share, duration }) =>
  `${editable(scaled(share, 100))}% in ${counted(duration, "day")}`;

const isOf = (id) => (answer) => answer.losses && answer.losses[0].item_id === id;

/** All the typed losses of an item are fitted together. */
async function withLosses(id, losses) {
  const fitted = losses.length ? await post("v1/estimates", { losses }) : null;
  const others = answers().filter((each) => !isOf(id)(each) && each.source !== EXAMPLE);
  const source = losses.map(lossInWords).join(" and ");
  return fitted ? [...others, { source, items: fitted.items, losses }] : others;
}

function typedLosses(keep) {
  const line = (loss, place, all) => {
    const words = [lossInWords(loss), loss.item_id].filter(Boolean).join(" of ");
    const remove = () => withLosses(loss.item_id, all.toSpliced(place, 1)).then(keep, showFailure);
    return offers(words, Object.assign(button("Remove", remove), { ariaLabel: `Remove ${words}` }));
  };
  return answers().map(({ losses = [] }) => losses.map(line));
}

function lossForm(keep) {
  const [name, share, days] = [h("input", { maxLength: 200 }), numberInput(), numberInput()];

  function read() {
    // Such as “3% in 5 days” in the first box, or “2 weeks” in the second.
    const whole = lossIn(share.value);
    const span = whole ?? spanIn(days.value);
    if (whole) share.value = whole.percent;
    if (span) days.value = editable(Number((span.time * DAYS_IN[span.unit]).toPrecision(6)));
    const loss = { share: numberIn(share, 0.01), duration: numberIn(days) };
    if (loss.share === undefined || loss.share < 0 || loss.share >= 1)
      refuse(share, "Give the share that is lost, from 0 to below 100.");
    if (loss.duration === undefined || loss.duration <= 0)
      refuse(days, "Give the days in which it is lost.");
    return { item_id: name.value.trim() || undefined, ...loss };
  }

  async function submit() {
    const loss = checked(read);
    const earlier = answers().find(isOf(loss.item_id))?.losses ?? [];
    // The same loss again is a second click, not a second observation.
    const others = earlier.filter(
      (each) => each.share !== loss.share || each.duration !== loss.duration,
    );
    keep(await withLosses(loss.item_id, [...others, loss]));
  }

  return form(
    submit,
    h(
      "div.grid",
      field("/losses/0/item_id", "Item", name, { help: "As in your records, if they name one." }),
      field("/losses/0/share", "Lost", share, { beside: h("span.unit", "%") }),
      field("/losses/0/duration", "In", days, { beside: h("span.unit", "days") }),
    ),
    h("button.plain", "Add the loss"),
  );
}

async function fromFile(box, file, options, add) {
  const outcome = await post("v1/estimates/files", upload(file, options)).catch((error) => error);
  const isRefused = outcome instanceof Error;
  if (isRefused && ![400, 422].includes(outcome.status)) throw outcome;
  if (!isRefused) add(file.name, outcome);
  const reading = outcome.files?.[0] ?? (await headingsOf(file, options));
  const columns = reading && columnChoices(reading, options.columns, "HistoryColumn");
  const format = readingFields("HistoryFileOptions", options, outcome.errors ?? outcome.warnings);
  const tables = propertiesOf("HistoryFileOptions").table.enum.map((it) => [it, labelOf(it)]);
  const table = select([["", "Automatic"], ...tables], { value: options.table ?? "" });
  const read = () => ({
    ...format.read(),
    table: table.value || undefined,
    columns: columns?.read(),
  });
  const inputs = form(
    async () => fill(box, await fromFile(box, file, checked(read), add)),
    h("div.grid", field("/table", "Table", table)),
    columns?.element,
    format.element,
    h("p.submit", h("button.primary", "Estimate again")),
  );
  return [
    h("div.notes.above", isRefused ? problemNote(outcome) : warningNotes(outcome.warnings)),
    asCard(folded(`Columns of ${file.name}`, inputs), isRefused),
  ];
}

/** Each is {id, values, fits, faults, warnings}. */
function merged() {
  const items = new Map();
  for (const { source, items: own } of answers()) {
    for (const { item_id: id, item, fits, fault, warnings } of own) {
      if (!items.has(id))
        items.set(id, { id, values: {}, fits: new Map(), faults: [], warnings: [] });
      const entry = items.get(id);
      for (const [name, value] of Object.entries(item ?? {}))
        if (value !== null) entry.values[name] = value;
      for (const fit of fits) {
        const earlier = entry.fits.get(fit.field);
        entry.fits.set(fit.field, { ...fit, source, replaces: earlier?.source });
      }
      entry.faults.push(...(fault ? [fault] : []));
      entry.warnings.push(...warnings);
    }
  }
  return [...items.values()];
}

const labelWithUnit = (name) =>
  labelOf(name) + (describe("ItemFields", name).perTime ? " per day" : "");

function itemList(items) {
  const names = [...new Set(items.flatMap((item) => Object.keys(item.values)))];
  const heading = (name) => {
    const unit = `${factorOf(name) === 1 ? "" : "% "}per day`;
    if (name === "id") return "Item";
    return describe("ItemFields", name).perTime ? `${labelOf(name)} (${unit})` : labelOf(name);
  };
  const cell = (value, name) =>
    typeof value === "number" ? asRounded(value * factorOf(name), 4) : value;
  return csv(
    names.map(heading),
    items.map((item) => names.map((name) => cell(item.values[name], name))),
  );
}

function table(clear) {
  const shown = (fit, value) =>
    `${rounded(value * factorOf(fit.field))}${factorOf(fit.field) === 1 ? "" : "%"}`;
  const items = merged();
  const estimated = items.filter((item) => item.fits.size);
  const rows = items.flatMap((item) =>
    [...(item.fits.size ? item.fits.values() : [null])].map((fit, place) => ({ item, fit, place })),
  );
  const name = ({ id, values, fits, faults, warnings }) => [
    fits.size ? button(id ?? "Plan it", () => startItem({ item: values }), "name") : id,
    faults.map((each) => h("small.bad", inWords(each))),
    warnings.map((each) => h("small.warn", inWords(each))),
  ];
  const columns = [
    { head: "Item", cell: (row) => !row.place && name(row.item) },
    {
      head: "Field",
      cell: ({ fit }) =>
        fit && [
          labelWithUnit(fit.field),
          h("small", fit.source, fit.replaces && `, in place of ${fit.replaces}`),
        ],
    },
    { head: "Value", cell: ({ fit }) => fit && shown(fit, fit.value), number: true },
    {
      head: "95% range",
      cell: ({ fit }) =>
        fit && fit.low !== null && `${shown(fit, fit.low)} to ${shown(fit, fit.high)}`,
      number: true,
      minor: true,
    },
    {
      head: "Fit",
      cell: ({ fit }) =>
        fit && h(fit.quality === "poor" ? "span.tag.warn" : "span.tag", fit.quality),
    },
  ];
  return h(
    "section.card",
    h("p.lead", { role: "status" }, `Estimates for ${counted(estimated.length, "item")}.`),
    h("p", "Choose an item to plan it, or download them all as an item list."),
    longTable("Estimates", columns, rows),
    h(
      "p.actions",
      button("Download the item list", () => save(itemList(estimated), "items.csv")),
      button("Clear the estimates", clear),
    ),
  );
}
