// How a file's columns were read, as controls with which to correct it.

import { folded, h, select, table } from "../lib/dom.js";
import { field, numberIn, numberInput } from "./form.js";
import { unitChooser } from "./item-fields.js";
import { describe, labelOf, propertiesOf } from "../lib/schema.js";
import { inWords } from "../lib/messages.js";

export function dropZone(text, choose) {
  const input = h("input.hidden", { type: "file" });
  input.onchange = () => {
    const [file] = input.files;
    // So that the same file can be chosen again once it has been mended.
    input.value = "";
    if (file) choose(file);
  };
  return h(
    "label.drop",
    input,
    h("strong", text),
    h("span", "or ", h("u", "choose a file"), ": Excel, CSV or an ERP’s list"),
  );
}

/** `read` gives only what was changed, on top of the `earlier` choices. */
export function columnChoices(reading, earlier = [], schema = "ColumnChoice") {
  const names = propertiesOf(schema).field.enum.filter((name) => name !== "ignore");
  const choices = [
    ["ignore", "Not used"],
    ...names.map((name) => [name, labelOf(name)]).sort((a, b) => a[1].localeCompare(b[1])),
  ];
  const withUnits = "unit" in propertiesOf(schema);
  const rows = reading.columns.map((column) => {
    const before = earlier.find((each) => each.header === keyOf(column, reading));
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
      const timed = withUnits && which.value in propertiesOf("Units");
      const kind = timed && describe("ItemFields", which.value).perTime ? "rate" : "time";
      row.unit = timed ? unitChooser(kind, unit ?? "", `Unit of column ${column.header}`) : null;
      if (timed && !unit) row.unit.prepend(h("option", { value: "", selected: true }, "as headed"));
      row.box.replaceChildren(row.unit ?? "");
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
    scale: numberIn(row.scale),
  });
  return { element, read: () => rows.filter((row) => row.changed).map(choiceOf) };
}

export const described = ({ header, sample, note, notes }) => [
  header,
  h("span.sample", sample ?? "empty"),
  note && h("small", notes.map(inWords).join(" ") || note),
];

export function keyOf(column, reading) {
  const alike = reading.columns.filter(
    (each) => each.header.toLowerCase() === column.header.toLowerCase(),
  );
  return alike.length === 1 && column.header ? column.header : column.column;
}

/** The options that most files do not need. */
export function readingFields(schema, options) {
  const names = [
    "decimal_mark",
    "date_order",
    "delimiter",
    "sheet",
    "header_row",
    "encoding",
  ].filter((name) => name in propertiesOf(schema));
  const controls = names.map((name) => {
    const { choices } = describe(schema, name);
    const value = options[name] ?? "";
    return choices
      ? select([["", "Automatic"], ...choices.map((each) => [each, each])], { value })
      : h("input", { value, placeholder: "Automatic" });
  });
  return {
    element: folded(
      "The file’s format",
      h(
        "div.grid",
        names.map((name, place) => field(`/${name}`, labelOf(name), controls[place])),
      ),
    ),
    read: () =>
      Object.fromEntries(names.map((name, place) => [name, controls[place].value || undefined])),
  };
}
