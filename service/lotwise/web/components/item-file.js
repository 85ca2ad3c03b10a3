// A file of items, for a catalogue or a line: choosing it, correcting how it is read, and its defaults.

import { get, post, upload } from "../lib/api.js";
import { columnChoices, described, dropZone, keyOf, readingFields } from "./columns.js";
import { button, fill, folded, h, intro, offers, select, table } from "../lib/dom.js";
import { field, form, showProblem } from "./form.js";
import { itemFields, valuesInWords } from "./item-fields.js";
import { csvOf } from "../lib/numbers.js";
import { later, problemNote, resultOf } from "./problems.js";
import { example, isRequired, itemFieldsOf, labelOf, propertiesOf } from "../lib/schema.js";

// The file behind each run of this visit. The service keeps only a run's options.
const files = new Map();

/** `view` is {kind, title, text, first, answer, query, needsHelp, more}. */
export async function itemFileView(stage, id, view) {
  const box = h("div");
  stage.append(box);
  if (!id) return welcome(box, view);
  const path = `v1/${view.kind}/${id}`;
  const source = { file: files.get(id), options: await get(`${path}/options`) };
  try {
    const result = await resultOf(path + (view.query ?? ""), box);
    const inside =
      result.file && (source.file ? settingsForm(view, source, result.file) : asRead(result.file));
    const settings =
      inside &&
      Object.assign(folded("Columns and defaults", inside), {
        className: "card",
        open: view.needsHelp?.(result) ?? false,
      });
    const defaults = valuesInWords(source.options.defaults, source.options.units);
    fill(
      box,
      view.answer(result, settings, defaults && h("p.quiet", `Defaults: ${defaults}.`)),
      another(box, view, source),
    );
    stage.classList.add("keep");
  } catch (error) {
    if (error.name !== "AbortError") await refused(box, view, source, error);
  }
}

/** Only a file of the same name inherits the corrections and the defaults. */
function another(box, view, { options }) {
  return dropZone("Drop this file again, or another", (file) => {
    box.parentElement.classList.remove("keep");
    start(box, view, { file, options: file.name === options.reference ? options : {} });
  });
}

function welcome(box, view) {
  const tryExample = () => {
    const { items, ...options } = example(`/v1/${view.kind}`, "dairy");
    const columns = Object.entries(options.units)
      .filter(([name]) => items.some((item) => name in item))
      .map(([name, unit]) => ({ header: name, field: name, unit }));
    start(box, view, {
      file: new File([csvOf(items)], "A dairy’s items.csv"),
      options: { ...options, columns },
    });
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

async function send(view, { file, options }) {
  const reference = file.name.slice(0, 200);
  const columns = await pinned(file, options);
  const run = await post(
    `v1/${view.kind}/files?wait=0`,
    upload(file, { ...options, columns, reference, webhook_url: null }),
  );
  files.set(run.run_id, file);
  location.hash = `#/${view.kind}/${run.run_id}`;
}

/** To the API a default's unit is also that of its column. Here it is not, so columns name their own. */
async function pinned(file, options) {
  const { base, hours_per_day, ...units } = options.units ?? {};
  const chosen = options.columns ?? [];
  if (!Object.keys(units).length) return chosen;
  const reading = await readColumns(file, options);
  const own = reading.columns.filter((each) => each.unit && each.field in units);
  const choices = new Map(chosen.map((each) => [each.header, each]));
  for (const column of own) {
    const header = keyOf(column, reading);
    choices.set(header, { ...choices.get(header), header, field: column.field, unit: column.unit });
  }
  return [...choices.values()];
}

function readColumns(file, { solver, units, ...options }) {
  return post("v1/catalogs/columns", upload(file, { ...options, units: { base: units?.base } }));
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
  const { file, options } = source;
  const canBeMended = file && [400, 409, 422].includes(problem.status);
  // The corrections themselves may be what is wrong.
  const reading =
    canBeMended &&
    (await readColumns(file, options)
      .catch(() => readColumns(file, {}))
      .catch(() => null));
  const inputs = canBeMended && settingsForm(view, source, reading);
  const name = file?.name ?? options.reference ?? "The list";
  const title = problem.status === 409 ? `${name} was stopped` : `${name} cannot be planned yet`;
  const why = problem.status !== 409 && problemNote(problem);
  fill(
    box,
    intro(title, !file && "Drop the file again to go on."),
    why,
    inputs && h("div.card", inputs),
    another(box, view, source),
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
    names: itemFieldsOf(`/v1/${view.kind}`).filter((name) => name !== "id"),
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
    const read = { ...defaults.read(), ...format.read(), columns: columns?.read() };
    return send(view, { file, options: { ...read, solver: { method: method.value } } });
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
      cell: described,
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
