// Files for a saved plant: each is shown as it would be read, and saved only when the planner says.

import { post, upload } from "../lib/api.js";
import { bar, button, fill, folded, h, select } from "../lib/dom.js";
import { abridged } from "../lib/messages.js";
import { counted, rounded } from "../lib/numbers.js";
import { pathOf } from "../lib/plants.js";
import { tableNames, titleOf } from "../lib/tables.js";
import { columnChoices, dropZone, headingsOf, readingFields, skippedRows } from "./columns.js";
import { checked, field, form } from "./form.js";
import { problemNote, warningNotes } from "./problems.js";

const COUNTS = ["added", "replaced", "unchanged", "removed", "left_out", "failed"];
const COUNT_WORDS = { left_out: "left out", failed: "unread" };
const MODES = [
  ["replace", "Replace what is saved"],
  ["add", "Add to what is saved"],
];
// Files that wait to be saved, by plant. They outlast a look at another view.
const waiting = new Map();

export function changeInWords(change) {
  const counts = COUNTS.filter((name) => change[name]).map(
    (name) => `${rounded(change[name])} ${COUNT_WORDS[name] ?? name}`,
  );
  const source = change.source ? ` of “${change.source}”` : "";
  return `${titleOf(change.table)}${source}: ${counts.join(", ") || "no rows"}`;
}

export function plantFiles(name, onSaved) {
  const entries = waiting.get(name) ?? waiting.set(name, []).get(name);
  const [list, actions, done] = [h("div"), h("div"), h("div", { role: "status" })];
  const send = ({ file, options }, more) =>
    post(`${pathOf(name)}/files`, upload(file, { ...options, ...more }));

  async function read(entry) {
    Object.assign(entry, { change: null, problem: null, corrected: null });
    show(entry);
    try {
      entry.change = await send(entry, { dry_run: true });
    } catch (error) {
      if (error.name === "AbortError") return;
      entry.headings = await headingsOf(entry.file, entry.options);
      entry.problem = error;
    }
    show(entry);
  }

  function drop(entry) {
    entries.splice(entries.indexOf(entry), 1);
    entry.box.remove();
    show();
  }

  async function choose(files) {
    fill(done);
    for (const old of entries.filter((it) => files.some((each) => each.name === it.file.name)))
      drop(old);
    const added = files.map((file) => ({ file, options: {}, box: h("section.card") }));
    entries.push(...added);
    list.append(...added.map((each) => each.box));
    await Promise.all(added.map(read));
  }

  async function save() {
    // Other tables take the units of the item list, and are checked against its ids.
    const hasItems = (entry) => entry.change.tables.some((each) => each.table === "items");
    const ready = entries.filter((it) => it.change).sort((a, b) => hasItems(b) - hasItems(a));
    const notes = [];
    for (const entry of ready) {
      try {
        const { tables, warnings } = await send(entry);
        const known = new Set(entry.change.warnings.map((each) => each.message));
        notes.push(
          h("p.note.good", `Saved ${entry.file.name}. ${tables.map(changeInWords).join(". ")}.`),
          warningNotes(warnings.filter((each) => !known.has(each.message))),
        );
        drop(entry);
      } catch (error) {
        if (error.name === "AbortError") return;
        show(Object.assign(entry, { change: null, problem: error }));
      }
    }
    fill(done, h("div.notes", notes));
    await onSaved();
  }

  function show(entry) {
    if (entry) fill(entry.box, card(entry, read, drop));
    const ready = entries.filter((each) => each.change);
    const isRead = entries.every((each) => each.change || each.problem);
    fill(actions, isRead && nextStep(ready));
    if (entries.length) actions.dataset.typed = "yes";
    else delete actions.dataset.typed;
  }

  function nextStep(ready) {
    const corrected = entries.flatMap((each) => each.corrected ?? []);
    const again = () => corrected.map((each) => each.requestSubmit());
    if (corrected.length)
      return bar(
        "Your corrections have not been tried yet.",
        button("Read again", again, "primary"),
      );
    const table = tableOfSeveral(ready);
    if (table)
      return bar(
        `Several files are read as “${titleOf(table)}”, which takes one. Say what each holds, give each a source, or leave one out.`,
      );
    const submit = h("button.primary", `Save ${counted(ready.length, "file")}`);
    return ready.length > 0 && form(save, bar("Nothing is saved yet.", submit));
  }

  list.addEventListener("input", ({ target }) => {
    entries.find((each) => each.box.contains(target)).corrected = target.form;
    show();
  });
  list.append(...entries.map((each) => each.box));
  for (const entry of entries) read(entry);
  const text = "Drop exports here, in any order: items, sales, stock, orders…";
  actions.className = "sticky";
  return h("div", dropZone(text, choose, true), h("div.files", done, list, actions));
}

/** Of two files for a table that is not a history, the second would replace the first. */
function tableOfSeveral(entries) {
  const tables = entries
    .flatMap((entry) => entry.change.tables)
    .filter((each) => !each.source)
    .map((each) => each.table);
  return tables.find(
    (table, place) => tables.indexOf(table) < place && !["sales", "production"].includes(table),
  );
}

function card(entry, read, drop) {
  const { file, change, problem } = entry;
  const state = change?.tables.map(changeInWords).join(". ") ?? (problem ? "Not read" : "Reading…");
  const head = h(
    "div.heading",
    h("h3", file.name, h(change || problem ? "small" : "small.busy", state)),
    button("Leave out", () => drop(entry)),
  );
  if (!change && !problem) return head;
  const fold = folded(
    problem ? "Correct how it is read" : "How it was read",
    settings(entry, read),
  );
  const answer = ([mode, text]) =>
    button(text, () => read(Object.assign(entry, { options: { ...entry.options, mode } })));
  fold.open = Boolean(problem || Object.keys(entry.options).length);
  return [
    head,
    problem && problemNote(problem),
    problem?.status === 409 && h("p.actions", MODES.map(answer)),
    change && [warningNotes(change.warnings), unusedColumns(change)],
    fold,
  ];
}

/** In a list of records they are usual. In an item list, each may be a figure that plans lack. */
function unusedColumns({ files }) {
  return files.map(({ table, columns }) => {
    const unused = columns.filter((each) => !each.field && each.sample).map((each) => each.header);
    const words = `Columns not used: ${abridged(unused, 12)}.`;
    return unused.length > 0 && h(table === "items" ? "p.note.warn" : "p.quiet", words);
  });
}

function settings(entry, read) {
  const { options, change } = entry;
  const readings = change?.files ?? [entry.headings].filter(Boolean);
  const columns = readings.map((each) => columnChoices(each, options.columns, "PlantColumn"));
  const tables = tableNames().map((table) => [table, titleOf(table)]);
  const table = select([["", "Automatic"], ...tables], { value: options.table ?? "" });
  const mode = select([["", "Ask if it is unclear"], ...MODES], { value: options.mode ?? "" });
  const source = h("input", { value: options.source ?? "", autocomplete: "off" });
  const format = readingFields("UploadOptions", options, change?.warnings ?? entry.problem.errors);
  const again = () => {
    entry.options = checked(() => {
      const chosen = columns.flatMap((each) => each.read());
      return {
        ...format.read(),
        table: table.value || undefined,
        mode: mode.value || undefined,
        source: source.value.trim() || undefined,
        columns: chosen.length ? chosen : undefined,
      };
    });
    return read(entry);
  };
  return form(
    again,
    h(
      "div.grid",
      field("/table", "Table", table),
      field("/source", "Source", source, { help: "Such as a shop. Sources add up." }),
      field("/mode", "Saved rows", mode),
    ),
    readings.map((reading, place) => [
      h("h3", reading.sheet ? `Columns of the sheet ${reading.sheet}` : "Columns"),
      reading.system && h("p.quiet", `Taken for an export of ${reading.system}.`),
      columns[place].element,
      skippedRows(reading),
    ]),
    format.element,
    h("p.actions", h("button.plain", "Read again")),
  );
}
