// Item fields from records of sales, counts, losses or runs. They add up until the tab is closed.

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
import { factorOf } from "../components/item-fields.js";
import { startItem } from "./item.js";
import { counted, csv, editable, rounded } from "../lib/numbers.js";
import { later, problemNote, showFailure, warningNotes } from "../components/problems.js";
import { describe, example, labelOf, propertiesOf } from "../lib/schema.js";
import { inWords } from "../lib/messages.js";

// Its figures must not get into a plan of the planner's own.
const EXAMPLE = "The example";
const STORED = "lotwise estimates";
// Each is {source, items}. Where two give one field of an item, the later counts.
let answers = JSON.parse(sessionStorage.getItem(STORED) ?? "[]");

export function estimateView(stage) {
  const [results, files] = [h("div"), h("div")];
  stage.classList.add("keep");

  function show(list) {
    answers = list;
    let trouble;
    try {
      sessionStorage.setItem(STORED, JSON.stringify(answers));
    } catch {
      sessionStorage.removeItem(STORED);
      trouble = h("p.note.warn", "These are too many to outlast a reload. Download them.");
    }
    offer.hidden = answers.some((each) => each.source !== EXAMPLE);
    fill(results, trouble, answers.length > 0 && table(() => show([])));
  }

  const add = (source, { items }) =>
    show([
      ...answers.filter((each) => ![source, EXAMPLE].includes(each.source)),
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
      (answer) => show([{ source: EXAMPLE, items: answer.items }]),
      showFailure,
    );
  const text =
    "Sales history gives the demand, counts of stock give the spoilage, and the costs of past runs give the learning. Drop one file after another, and their estimates add up.";
  const offer = offers("No file at hand?", button("Try a dairy’s records", tryExample));
  show(answers);
  stage.append(
    h(
      "div.column",
      intro("Estimate fields from your records", text),
      results,
      files,
      dropZone("Drop your records here", choose),
      offer,
      h("section.card.apart", h("h2", "Or type in a loss"), lossForm(add)),
    ),
  );
}

function lossForm(add) {
  const [name, share, days] = [h("input", { maxLength: 200 }), numberInput(), numberInput()];

  function read() {
    const loss = { share: numberIn(share, 0.01), duration: numberIn(days) };
    if (loss.share === undefined || loss.share < 0 || loss.share >= 1)
      refuse(share, "Give the share that is lost, from 0 to below 100.");
    if (loss.duration === undefined) refuse(days, "Give the days in which it is lost.");
    return { item_id: name.value.trim() || undefined, ...loss };
  }

  async function submit() {
    const loss = checked(read);
    const source = `${editable(numberIn(share))}% in ${counted(loss.duration, "day")}`;
    const answer = await post("v1/estimates", { losses: [loss] });
    add(loss.item_id ? `${source} of ${loss.item_id}` : source, answer);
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
  for (const { source, items: own } of answers) {
    for (const { item_id: id, item, fits, fault, warnings } of own) {
      if (!items.has(id))
        items.set(id, { id, values: {}, fits: new Map(), faults: [], warnings: [] });
      const entry = items.get(id);
      for (const [name, value] of Object.entries(item ?? {}))
        if (value !== null) entry.values[name] = value;
      for (const fit of fits) entry.fits.set(fit.field, { ...fit, source });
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
  const heading = (name) => (describe("ItemFields", name).perTime ? `${name} (per day)` : name);
  return csv(
    names.map(heading),
    items.map((item) => names.map((name) => item.values[name])),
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
    { head: "Field", cell: ({ fit }) => fit && [labelWithUnit(fit.field), h("small", fit.source)] },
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
