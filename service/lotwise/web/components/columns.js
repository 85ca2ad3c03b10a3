// How a file's columns were read, as controls with which to correct it.

import { isAbout, keyOf, readColumns } from "../lib/corrections.js";
import { folded, h, select, table } from "../lib/dom.js";
import { field, numberIn, numberInput } from "./form.js";
import { unitChooser } from "./item-fields.js";
import { describe, labelOf, propertiesOf } from "../lib/schema.js";
import { abridged, inWords } from "../lib/messages.js";

const DATED = ["sales", "stock", "orders", "receipts", "forecast", "production"];
const MARKS = { ".": "A point: 1,000.5", ",": "A comma: 1.000,5" };
const TREATMENTS = {
  count: "Statuses to count",
  skip: "Statuses to skip",
  return: "Statuses of returns",
};
const SKIPPED = {
  total: "totals",
  footer: "footers",
  status: "not counted by their status",
  no_date: "without a date",
  nothing_left: "with nothing left",
  group: "headings of groups",
  child_row: "parts of another row",
  superseded: "of an earlier count, or a further recipe",
};

/** With `multiple`, `choose` gets a list. */
export function dropZone(text, choose, multiple = false) {
  const input = h("input.hidden", { type: "file", multiple });
  input.onchange = () => {
    const files = [...input.files];
    // So that the same file can be chosen again once it has been mended.
    input.value = "";
    if (files.length) choose(multiple ? files : files[0]);
  };
  return h(
    "label.drop",
    input,
    h("strong", text),
    h(
      "span",
      "or ",
      h("u", multiple ? "choose files" : "choose a file"),
      ": Excel, CSV or an ERP’s list",
    ),
  );
}

/** For a file that was refused: its columns without their meanings, or null. */
export async function headingsOf(file, options) {
  const reading = await readColumns(file, { ...options, columns: [] }).catch(() => null);
  const blank = ({ column, header, sample }) => ({ column, header, sample, field: "" });
  return (
    reading && {
      ...reading,
      table: options.table,
      columns: reading.columns.map(blank),
      skipped_rows: [],
    }
  );
}

export function skippedRows(reading) {
  const rows = reading?.skipped_rows.filter((each) => each.cause in SKIPPED) ?? [];
  const line = ([cause, own]) => {
    const numbers = own.map((each) => each.row);
    return h("p.quiet", `Left out as ${SKIPPED[cause]}: rows ${abridged(numbers, 12)}.`);
  };
  return [...Map.groupBy(rows, (each) => each.cause)].map(line);
}

/** An item list has no use for the columns of records, nor these for an item's fields. */
function suits({ table, columns }, name) {
  if (columns.some((each) => each.field === name)) return true;
  const isOfItems =
    name in propertiesOf("PlantItem") || ["price_unit", "shelf_life_period"].includes(name);
  if (table === "items") return isOfItems;
  return ["unit", "end_date"].includes(name) || !(isOfItems && DATED.includes(table));
}

/** `read` gives only what was changed, on top of the `earlier` choices. */
export function columnChoices(reading, earlier = [], schema = "ColumnChoice") {
  const names = propertiesOf(schema).field.enum.filter(
    (name) => name !== "ignore" && suits(reading, name),
  );
  // Where a row has a name too, its id must be told from that.
  const label = (name) => (name === "id" && names.includes("name") ? "Id" : labelOf(name));
  const choices = [
    ...(reading.columns.some((each) => each.field === "") ? [["", "Automatic"]] : []),
    ["ignore", "Not used"],
    ...names.map((name) => [name, label(name)]).sort((a, b) => a[1].localeCompare(b[1])),
  ];
  const withUnits = "unit" in propertiesOf(schema);
  const rows = reading.columns.map((column) => {
    const before = earlier.find((each) => isAbout(each, column, reading));
    const which = select(choices, {
      value: before?.field ?? column.field ?? "ignore",
      ariaLabel: `Column ${column.header}`,
    });
    const row = {
      column,
      which,
      box: h("span"),
      changed: Boolean(before),
      scale: numberInput(before?.scale),
    };
    row.scale.ariaLabel = `Multiply column ${column.header} by`;
    row.scale.dataset.pointer = `/scales/${column.column}`;
    const offerUnits = (unit) => {
      const timed = withUnits && which.value in propertiesOf("PlantUnits");
      const kind = timed && describe("PlantItem", which.value).perTime ? "rate" : "time";
      row.unit = timed ? unitChooser(kind, unit ?? "", `Unit of column ${column.header}`) : null;
      if (timed && !unit) row.unit.prepend(h("option", { value: "", selected: true }, "as headed"));
      row.box.replaceChildren(row.unit ?? "");
      row.scale.hidden = !propertiesOf("PlantItem")[which.value]?.["x-dimension"];
    };
    offerUnits(before?.unit ?? column.unit);
    which.onchange = () => offerUnits(null);
    for (const control of [which, row.box, row.scale])
      control.addEventListener("change", () => (row.changed = true));
    return row;
  });
  const element = table(
    "Columns",
    [
      {
        head: "Column",
        cell: ({ column }) => described(column),
      },
      { head: "Holds", cell: (row) => h("div.control", row.which, row.box) },
      withUnits && { head: "Multiply by", cell: (row) => h("div.field", row.scale, h("p.error")) },
    ],
    rows,
  );
  element.classList.add("columns");
  const choiceOf = (row) => ({
    header: keyOf(row.column, reading),
    field: row.which.value,
    unit: row.unit?.value || undefined,
    scale: row.scale.hidden ? undefined : numberIn(row.scale),
  });
  return {
    element,
    read: () => rows.filter((row) => row.changed && row.which.value).map(choiceOf),
  };
}

export const described = ({ header, sample, unit_label, note, notes }) => [
  header,
  h("span.sample", sample ?? "empty"),
  unit_label && h("small", `Read in ${unit_label}`),
  note && h("small", notes.map((each) => inWords(each)).join(" ") || note),
];

/** The options that most files do not need. They are unfolded if one of the `messages` names any. */
export function readingFields(schema, options, messages = []) {
  const names = [
    "decimal_mark",
    "date_order",
    "forecast_period",
    "delimiter",
    "sheet",
    "header_row",
    "encoding",
  ].filter((name) => name in propertiesOf(schema));
  const controls = names.map((name) => {
    const { choices } = describe(schema, name);
    const value = options[name] ?? "";
    return choices
      ? select(
          [
            ["", "Automatic"],
            ...choices.map((each) => [each, (name === "decimal_mark" && MARKS[each]) || each]),
          ],
          { value },
        )
      : h("input", { value, placeholder: "Automatic" });
  });
  const statuses = "statuses" in propertiesOf(schema) ? statusFields(options.statuses ?? []) : null;
  const fields = names.map((name, place) => field(`/${name}`, labelOf(name), controls[place]));
  const title = statuses ? "The file’s format and statuses" : "The file’s format";
  const isNamed = ({ kind, name }) => kind === "option" && [...names, "statuses"].includes(name);
  const open = messages.some((each) => each.terms?.some(isNamed));
  return {
    element: Object.assign(folded(title, h("div.grid", fields, statuses?.elements)), { open }),
    read: () => ({
      ...Object.fromEntries(names.map((name, place) => [name, controls[place].value || undefined])),
      statuses: statuses?.read(),
    }),
  };
}

function statusFields(earlier) {
  const inputs = Object.keys(TREATMENTS).map((treatment) => {
    const own = earlier.filter((each) => each.treatment === treatment);
    const value = own.map((each) => each.status).join("; ");
    return [treatment, h("input", { value, placeholder: "One; another" })];
  });
  const choicesOf = ([treatment, input]) =>
    input.value
      .split(";")
      .filter((each) => each.trim())
      .map((each) => ({ status: each.trim(), treatment }));
  return {
    elements: inputs.map(([treatment, input]) => field("/statuses", TREATMENTS[treatment], input)),
    read: () =>
      inputs.some(([, input]) => input.value.trim()) ? inputs.flatMap(choicesOf) : undefined,
  };
}
