// Item fields from a file of sales, counts, losses or runs. No run is stored.

import { post, upload } from "../lib/api.js";
import { columnChoices, dropZone, readingFields } from "../components/columns.js";
import { button, fill, folded, h, intro, longTable, offers, save } from "../lib/dom.js";
import { form, showProblem } from "../components/form.js";
import { factorOf } from "../components/item-fields.js";
import { startItem } from "./item.js";
import { counted, csvOf, rounded } from "../lib/numbers.js";
import { later, problemNote, warningNotes } from "../components/problems.js";
import { describe, example, labelOf } from "../lib/schema.js";
import { inWords } from "../lib/messages.js";

export function estimateView(stage) {
  const box = h("div");
  stage.classList.add("keep");
  const choose = (file) =>
    fill(
      box,
      later(() => fromFile(box, file, {}), `Reading ${file.name}…`),
    );
  const tryExample = () =>
    fill(
      box,
      later(async () => answer(await post("v1/estimates", example("/v1/estimates", "dairy")))),
    );
  const text =
    "Sales history gives the demand, counts of stock give the spoilage, and the costs of past runs give the learning.";
  stage.append(
    h(
      "div.column",
      intro("Estimate fields from your records", text),
      box,
      dropZone("Drop your records here", choose),
      offers("No file at hand?", button("Try a dairy’s records", tryExample)),
    ),
  );
}

async function fromFile(box, file, options) {
  const outcome = await post("v1/estimates/files", upload(file, options)).catch((error) => error);
  const columns = outcome.file && columnChoices(outcome.file, options.columns, "HistoryColumn");
  const format = readingFields("HistoryFileOptions", options);
  const again = async () =>
    fill(box, await fromFile(box, file, { ...format.read(), columns: columns?.read() }));
  const inputs = form(
    again,
    columns?.element,
    format.element,
    h("p.submit", h("button.primary", "Estimate again")),
  );
  if (!(outcome instanceof Error))
    return [answer(outcome), Object.assign(folded("Columns", inputs), { className: "card" })];
  if (
    !outcome.errors?.some((each) =>
      inputs.querySelector(`[data-pointer="${CSS.escape(each.pointer)}"]`),
    )
  )
    return problemNote(outcome);
  showProblem(inputs, outcome);
  return h("div.card", inputs);
}

const given = (item) =>
  Object.fromEntries(Object.entries(item).filter(([, value]) => value !== null));

function answer({ items, warnings, time_unit: unit }) {
  const shown = (fit, value) =>
    value === null
      ? ""
      : `${rounded(value * factorOf(fit.field))}${factorOf(fit.field) === 1 ? "" : "%"}`;
  const rows = items.flatMap((item) =>
    item.error
      ? [{ item, first: true }]
      : item.fits.map((fit, place) => ({ item, fit, first: !place })),
  );
  const name = ({ item_id, item, fault }) => [
    item
      ? button(
          item_id ?? "Plan it",
          () => startItem({ item: given(item), units: { base: unit } }),
          "name",
        )
      : item_id,
    fault && h("small.bad", inWords(fault)),
  ];
  const columns = [
    { head: "Item", cell: (row) => row.first && name(row.item) },
    {
      head: "Field",
      cell: ({ fit }) =>
        fit &&
        labelOf(fit.field) + (describe("ItemFields", fit.field).perTime ? ` per ${unit}` : ""),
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
        fit &&
        h(fit.quality === "poor" ? "span.tag.warn" : "span.tag", { title: fit.note }, fit.quality),
    },
  ];
  const remarks = items.flatMap((item) =>
    item.warnings.map((each) => ({ name: item.item_id, message: inWords(each) })),
  );
  const list = items.filter((each) => each.item).map((each) => given(each.item));
  return h(
    "section.card",
    h("p.lead", { role: "status" }, `Estimates for ${counted(list.length, "item")}.`),
    h("p", "Choose an item to plan it, or download them all as an item list."),
    warningNotes(warnings),
    longTable("Estimates", columns, rows),
    remarks.length > 0 &&
      longTable(
        "Warnings",
        [
          { head: "Item", cell: (each) => each.name },
          { head: "Warning", cell: (each) => each.message },
        ],
        remarks,
      ),
    h(
      "p.actions",
      button("Download the item list", () => save(csvOf(list), "items.csv")),
    ),
  );
}
