// A file of items, for a catalogue or a line: choosing it, correcting how it is read, and its defaults.

import { get, post, upload } from "../lib/api.js";
import { columnChoices, described, dropZone, readingFields, skippedRows } from "./columns.js";
import { columnsFor, inherited, isAbout, readColumns } from "../lib/corrections.js";
import { asCard, button, fill, folded, h, intro, offers, select, table } from "../lib/dom.js";
import { checked, field, form, showProblem } from "./form.js";
import { itemFields, valuesInWords } from "./item-fields.js";
import { csvOf } from "../lib/numbers.js";
import { later, problemNote, resultOf } from "./problems.js";
import { example, isRequired, itemFieldsOf, labelOf, propertiesOf } from "../lib/schema.js";

// The file behind each run of this visit, with all its corrections. The service keeps only those
// that it was sent.
const sources = new Map();

/** `view` is {kind, title, text, first, bases, answer, query, needsHelp, more}. */
export async function itemFileView(stage, id, view) {
  const box = h("div");
  stage.append(box);
  if (!id) return welcome(box, view);
  const path = `v1/${view.kind}/${id}`;
  const source = { options: await get(`${path}/options`), ...sources.get(id) };
  try {
    const result = await resultOf(path + (view.query ?? ""), box);
    source.reading = result.file;
    const inside =
      result.file && (source.file ? settingsForm(view, source, result.file) : asRead(result.file));
    const settings =
      inside &&
      asCard(
        folded("Columns and defaults", inside),
        Boolean(view.needsHelp?.(result) || source.idle?.length),
      );
    const defaults = valuesInWords(source.options.defaults, source.options.units);
    const assumed = [notesOn(source), defaults !== "" && h("p.quiet", `Defaults: ${defaults}.`)];
    fill(box, view.answer(result, settings, assumed, source.options), another(box, view, source));
    stage.classList.add("keep");
  } catch (error) {
    if (error.name !== "AbortError") await refused(box, view, source, error);
  }
}

function notesOn({ notes = [], idle = [] }) {
  const unused = idle.map(
    ({ header }) => `The file has no column “${header}” now, so its correction was not used.`,
  );
  return [notes.map((each) => h("p.note", each)), unused.map((each) => h("p.note.warn", each))];
}

function another(box, view, earlier) {
  return dropZone("Drop this file again, or another", (file) => {
    box.parentElement.classList.remove("keep");
    start(box, view, { file, options: {} }, earlier);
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

async function send(view, { file, options, notes }) {
  const reference = file.name.slice(0, 200);
  const { columns, idle } = await columnsFor(file, options);
  const run = await post(
    `v1/${view.kind}/files?wait=0`,
    upload(file, { ...options, columns, reference, webhook_url: null }),
  );
  sources.set(run.run_id, { file, options: { ...options, reference }, notes, idle });
  location.hash = `#/${view.kind}/${run.run_id}`;
}

function start(box, view, source, earlier) {
  async function sending() {
    if (earlier) Object.assign(source, await inherited(source.file, earlier));
    await send(view, source).catch(
      (error) => error.name === "AbortError" || refused(box, view, source, error),
    );
  }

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
      .catch(() => readColumns(file, { ...options, columns: [] }))
      .catch(() => readColumns(file, {}))
      .catch(() => null));
  const inputs = canBeMended && settingsForm(view, source, reading);
  const name = file?.name ?? options.reference ?? "The list";
  const title = problem.status === 409 ? `${name} was stopped` : `${name} cannot be planned yet`;
  const why = problem.status !== 409 && problemNote(problem);
  fill(
    box,
    intro(title, !file && "Drop the file again to go on."),
    h("div.notes.above", why, notesOn(source)),
    inputs && h("div.card", inputs),
    another(box, view, { options: { ...options, reference: name }, reading }),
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
    bases: view.bases,
  });
  const format = readingFields("FileOptions", options);
  const methods = [
    ["exact", "The default"],
    ["ga", "Genetic algorithm"],
    ["sa", "Simulated annealing"],
  ];
  const method = select(methods, { value: options.solver?.method ?? "exact" });
  // Those for another sheet's columns wait until it is chosen again.
  const others = (options.columns ?? []).filter(
    (choice) => !reading?.columns?.some((column) => isAbout(choice, column, reading)),
  );
  const read = () => ({
    ...defaults.read(),
    ...format.read(),
    columns: [...others, ...(columns ? columns.read() : [])],
    solver: { method: method.value },
  });
  return form(
    () => send(view, { file, options: checked(read) }),
    h(
      "div.halves",
      h("div", h("h3", "Columns"), columns?.element, skippedRows(reading), format.element),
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
    skippedRows(reading),
    h("p.quiet", "To correct any of this, drop the file again."),
  ];
}
