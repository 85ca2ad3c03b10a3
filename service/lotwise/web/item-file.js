// A file of items, for a catalogue or a line: choosing it, correcting how it is read, and its defaults.

import { post, upload } from "./api.js";
import { columnChoices, dropZone, readingFields } from "./columns.js";
import { button, fill, folded, h, intro, offers, select, table } from "./dom.js";
import { field, form, showProblem } from "./form.js";
import { itemFields } from "./item-fields.js";
import { csvOf } from "./numbers.js";
import { later, resultOf } from "./problems.js";
import { example, inWords, isRequired, labelOf, propertiesOf } from "./schema.js";

// The file and the options behind each run of this visit. The service does not keep files.
const sources = new Map();

/** `view` is {kind, title, text, first, without, answer, query, needsHelp, more}. */
export async function itemFileView(stage, id, view) {
  const box = h("div");
  stage.append(box);
  if (!id) return welcome(box, view);
  const source = sources.get(id);
  try {
    const result = await resultOf(`v1/${view.kind}/${id}${view.query ?? ""}`, box);
    const settings =
      result.file &&
      folded(
        "Columns and defaults",
        source ? settingsForm(view, source, result.file) : asRead(result.file),
      );
    settings?.classList.add("card");
    if (view.needsHelp?.(result) && settings) settings.open = true;
    fill(
      box,
      view.answer(result, settings),
      dropZone("Drop another file", (file) =>
        start(box, view, { file, options: carriedOver(source) }),
      ),
    );
  } catch (error) {
    if (error.name === "AbortError" || !source) throw error;
    await refused(box, view, source, error);
  }
}

const carriedOver = (source) => ({
  defaults: source?.options.defaults,
  units: source?.options.units,
});

function welcome(box, view) {
  const tryExample = () => {
    const { items, ...options } = example(`/v1/${view.kind}`, "dairy");
    start(box, view, { file: new File([csvOf(items)], "A dairy’s items.csv"), options });
  };
  const choose = (file) => start(box, view, { file, options: {} });
  fill(
    box,
    h(
      "div.column",
      intro(view.title, view.text),
      dropZone("Drop your item list here", choose),
      offers("No file at hand?", button("Try a dairy’s items", tryExample), view.more),
    ),
  );
}

async function send(view, source) {
  const options = { ...source.options, reference: source.file.name.slice(0, 200) };
  const run = await post(`v1/${view.kind}/files?wait=0`, upload(source.file, options));
  sources.set(run.run_id, source);
  location.hash = `#/${view.kind}/${run.run_id}`;
}

function start(box, view, source) {
  const sending = () =>
    send(view, source).catch(
      (error) => error.name === "AbortError" || refused(box, view, source, error),
    );
  fill(
    box,
    h(
      "div.card",
      later(() => sending().then(() => null), `Sending ${source.file.name}…`),
    ),
  );
}

async function refused(box, view, source, problem) {
  const { solver, ...options } = source.options;
  const isNoTable = [401, 413, 415, undefined].includes(problem.status);
  const reading = isNoTable
    ? null
    : await post("v1/catalogs/columns", upload(source.file, options)).catch(() => null);
  const inputs = !isNoTable && settingsForm(view, source, reading);
  const again = dropZone("Drop another file", (file) =>
    start(box, view, { file, options: carriedOver(source) }),
  );
  const why = h("p.note.bad", { role: "alert" }, inWords(problem.message));
  fill(
    box,
    intro(`${source.file.name} cannot be planned yet`),
    why,
    inputs && h("div.card", inputs),
    again,
  );
  if (inputs && problem.errors.some((each) => !["/columns", "/file"].includes(each.pointer)))
    showProblem(inputs, problem);
}

function settingsForm(view, { file, options }, reading) {
  const columns = reading && columnChoices(reading, options.columns);
  const { defaults: values, units } = options;
  const held = reading?.columns.map((each) => each.field) ?? [];
  const unmapped = Object.keys(propertiesOf("Item")).filter(
    (name) => isRequired("Item", name) && !held.includes(name),
  );
  const defaults = itemFields({
    schema: "ItemFields",
    home: "defaults",
    first: [...unmapped, ...view.first],
    without: ["id", ...(view.without ?? [])],
    values,
    units,
  });
  const format = readingFields("FileOptions", options);
  const methods = [
    ["exact", "The default"],
    ["ga", "Genetic algorithm"],
    ["sa", "Simulated annealing"],
  ];
  const method = select(methods, { value: options.solver?.method ?? "exact" });
  const submit = () => {
    const chosen = columns?.read() ?? options.columns ?? [];
    const read = defaults.read();
    // A default's unit must not become that of a column that is shown in another.
    for (const { field: name, unit, header } of reading?.columns ?? []) {
      const clashes = unit && (read.units[name] ?? read.units.base) !== unit;
      if (clashes && !chosen.some((each) => each.header === header))
        chosen.push({ header, field: name, unit });
    }
    return send(view, {
      file,
      options: { ...read, ...format.read(), columns: chosen, solver: { method: method.value } },
    });
  };
  return form(
    submit,
    h(
      "div.halves",
      h("div", h("h3", "Columns"), columns?.element, skipped(reading), format.element),
      h(
        "div",
        h("h3", "Defaults"),
        h("p.quiet", "For blank cells, and for what the file has no column for."),
        defaults.first,
        defaults.rest,
        folded("Solver", field("/solver/method", "Method", method)),
      ),
    ),
    h("p.submit", h("button.primary", "Plan again")),
  );
}

function skipped(reading) {
  const rows =
    reading?.skipped_rows.filter((each) => ["total", "footer"].includes(each.reason)) ?? [];
  return (
    rows.length > 0 &&
    h("p.quiet", `Taken for totals or footers: rows ${rows.map((each) => each.row).join(", ")}.`)
  );
}

function asRead(reading) {
  const columns = [
    {
      head: "Column",
      cell: (column) => [column.header, column.note && h("small", inWords(column.note))],
    },
    { head: "Holds", cell: (column) => (column.field ? labelOf(column.field) : "Not used") },
    { head: "Unit of time", cell: (column) => column.unit },
  ];
  return [
    table("Columns", columns, reading.columns),
    skipped(reading),
    h("p.quiet", "To correct any of this, drop the file again."),
  ];
}
