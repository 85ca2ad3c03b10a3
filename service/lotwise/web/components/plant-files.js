// Files for a saved plant: each is shown as it would be read, and saved only when the planner says.

import { change, upload } from "../lib/api.js";
import { bar, button, fill, folded, h, select } from "../lib/dom.js";
import { abridged, listed } from "../lib/messages.js";
import { counted } from "../lib/numbers.js";
import { pathOf } from "../lib/plants.js";
import { specOf, tableNames, titleOf } from "../lib/tables.js";
import { columnChoices, dropZone, headingsOf, readingFields, skippedRows } from "./columns.js";
import { checked, dateIn, dateInput, field, form } from "./form.js";
import { problemNote, warningNotes } from "./problems.js";
import { changeInWords, savedNote } from "./saved-note.js";
import { MODES, questionOf } from "./upload-questions.js";

// Other tables take the units of these, and are checked against their ids.
const SAVED_FIRST = ["items", "materials", "packs"];
// By plant. Its files are read and saved whichever view is shown meanwhile.
const trays = new Map();

addEventListener("beforeunload", (event) => {
  if ([...trays.values()].some((tray) => tray.entries.length)) event.preventDefault();
});

/** `onSaved` is called after the plant has changed. */
export function plantFiles(name, onSaved) {
  const tray = trays.get(name) ?? trays.set(name, new Tray(name)).get(name);
  tray.onSaved = onSaved;
  if (!tray.isUnseen) fill(tray.done);
  tray.isUnseen = false;
  if (!tray.isSaving) for (const entry of tray.entries) tray.read(entry);
  return tray.element;
}

class Tray {
  entries = [];

  constructor(name) {
    this.name = name;
    [this.list, this.actions, this.done] = [
      h("div"),
      h("div.sticky"),
      h("div", { role: "status" }),
    ];
    const text = "Drop exports here, in any order: items, sales, stock, orders…";
    const zone = dropZone(text, (files) => this.choose(files), true);
    this.element = h("div", zone, h("div.files", this.done, this.list, this.actions));
    this.list.addEventListener("input", ({ target }) => {
      if (!target.closest("details")) return;
      this.entries.find((each) => each.box.contains(target)).corrected = target.form;
      this.show();
    });
  }

  send({ file, options }, more) {
    return change("POST", `${pathOf(this.name)}/files`, upload(file, { ...options, ...more }));
  }

  async read(entry, options) {
    Object.assign(entry.options, options);
    const turn = (entry.turn = {});
    this.show(Object.assign(entry, { change: null, problem: null, corrected: null }));
    const answer = await this.send(entry, { dry_run: true }).then(
      (change) => ({ change }),
      async (problem) => ({ problem, headings: await headingsOf(entry.file, entry.options) }),
    );
    if (turn === entry.turn) this.show(Object.assign(entry, answer));
  }

  drop(entry) {
    this.entries = this.entries.filter((each) => each !== entry);
    entry.box.remove();
    this.show();
  }

  async choose(files) {
    fill(this.done);
    for (const old of this.entries.filter((it) => files.some((each) => each.name === it.file.name)))
      this.drop(old);
    const added = files.map((file) => ({ file, options: {}, box: h("section.card") }));
    this.entries.push(...added);
    this.list.append(...added.map((each) => each.box));
    await Promise.all(added.map((entry) => this.read(entry)));
  }

  async save() {
    const rank = ({ change }) =>
      SAVED_FIRST.filter((table) => !change.tables.some((each) => each.table === table)).length -
      3 * change.tables.some((each) => each.table === "items");
    const ready = this.entries.filter((it) => it.change).sort((a, b) => rank(a) - rank(b));
    const [waiting, saved] = [this.entries.filter((it) => it.problem), []];
    this.isSaving = true;
    this.show();
    for (const entry of ready) {
      try {
        const known = new Set(entry.change.warnings.map((each) => each.message));
        const own = await this.send(entry);
        const warnings = own.warnings.filter((each) => !known.has(each.message));
        saved.push({ ...own, warnings, title: `Saved ${entry.file.name}.` });
        this.drop(entry);
      } catch (problem) {
        const headings = await headingsOf(entry.file, entry.options);
        this.show(Object.assign(entry, { change: null, problem, headings }));
      }
    }
    [this.isSaving, this.isUnseen] = [false, !this.element.isConnected];
    fill(this.done, saved.length > 0 && savedNote(saved, () => this.onSaved()));
    this.show();
    // What is saved now may have answered their questions.
    await Promise.all([this.onSaved(), ...waiting.map((entry) => this.read(entry))]);
    dispatchEvent(new CustomEvent("plant-saved", { detail: this.name }));
  }

  show(entry) {
    if (entry) fill(entry.box, card(this, entry));
    const isRead = this.entries.every((each) => each.change || each.problem);
    fill(this.actions, this.isSaving ? h("p.bar.busy", "Saving…") : isRead && this.nextStep());
  }

  nextStep() {
    const ready = this.entries.filter((each) => each.change);
    const corrected = this.entries.flatMap((each) => each.corrected ?? []);
    const again = () => corrected.map((each) => each.requestSubmit());
    if (corrected.length)
      return bar(
        "Your corrections have not been tried yet.",
        button("Read again", again, "primary"),
      );
    const rivals = rivalsAmong(ready);
    if (rivals) return this.askAboutRivals(rivals);
    const submit = h("button.primary", `Save ${counted(ready.length, "file")}`);
    return ready.length > 0 && form(() => this.save(), bar("Nothing is saved yet.", submit));
  }

  askAboutRivals({ table, entries }) {
    const names = listed(entries.map((each) => each.file.name));
    const words = `${names} both hold ${titleOf(table).toLowerCase()}, and the second would replace the first.`;
    const answers = [
      button(
        "They add up, as two shops’ do",
        () => this.read(entries[1], { mode: "add" }),
        "primary",
      ),
      entries.map((entry) => button(`Leave out ${entry.file.name}`, () => this.drop(entry))),
    ];
    return bar(words, answers);
  }
}

/** Two files of one table and source, of which only the later would count. */
function rivalsAmong(entries) {
  const sent = entries.flatMap((entry) => entry.change.tables.map((each) => ({ ...each, entry })));
  const clash = (one, other) => {
    const { grid, holds_for } = specOf(one.table);
    const isSame = one.table === other.table && one.source === other.source;
    if (!isSame || other.entry.options.mode === "add") return false;
    const shareDays = one.first_date <= other.last_date && other.first_date <= one.last_date;
    // Files of any other table are merged row by row.
    return holds_for !== null || (!grid.length && shareDays);
  };
  for (const [place, other] of sent.entries()) {
    const one = sent.slice(0, place).find((each) => clash(each, other));
    if (one) return { table: one.table, entries: [one.entry, other.entry] };
  }
}

function card(tray, entry) {
  const { file, change, problem } = entry;
  const again = (options) => tray.read(entry, options);
  const state = change?.tables.map(changeInWords).join(". ") ?? (problem ? "Not read" : "Reading…");
  const head = h(
    "div.heading",
    h("h3", file.name, h(change || problem ? "small" : "small.busy", state)),
    button("Leave out", () => tray.drop(entry)),
  );
  if (!change && !problem) return head;
  if (problem?.isOutage)
    return [
      head,
      problemNote(problem),
      h(
        "p.actions",
        button("Try again", () => again()),
      ),
    ];
  const question = problem && questionOf(tray.name, entry, again);
  const fold = folded(
    problem ? "Correct how it is read" : "How it was read",
    settings(entry, again),
  );
  fold.open = Boolean((problem && !question) || entry.isCorrected);
  return [
    head,
    problem && (question ?? problemNote(problem)),
    change && [previewNotes(change.warnings, again), unusedColumns(change)],
    fold,
  ];
}

/** Nothing is saved yet, so a file that would replace another can still be added to it. */
function previewNotes(warnings, again) {
  const replaces = (each) => each.code === "rows_replaced";
  const words = "This would replace saved rows of the same days, as a correction should.";
  const adding = button("Add it to them instead", () => again({ mode: "add" }));
  return [
    warningNotes(warnings.filter((each) => !replaces(each))),
    warnings.some(replaces) && h("p.note.warn.with-action", h("span", words), adding),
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

function settings(entry, again) {
  const { options, change } = entry;
  const readings = change?.files ?? [entry.headings].filter(Boolean);
  const columns = readings.map((each) => columnChoices(each, options.columns, "PlantColumn"));
  const tables = tableNames().map((table) => [table, titleOf(table)]);
  const table = select([["", "Automatic"], ...tables], { value: options.table ?? "" });
  const mode = select([["", "Ask if it is unclear"], ...MODES], { value: options.mode ?? "" });
  const source = h("input", { value: options.source ?? "", autocomplete: "off" });
  const format = readingFields("UploadOptions", options, change?.warnings ?? entry.problem.errors);
  const counted = dateInput(options.counted_on);
  const isStock = change?.tables.some((each) => each.table === "stock") || options.counted_on;
  const submit = () => {
    entry.isCorrected = true;
    entry.options = checked(() => {
      const chosen = columns.flatMap((each) => each.read());
      return {
        ...format.read(),
        table: table.value || undefined,
        mode: mode.value || undefined,
        source: source.value.trim() || undefined,
        counted_on: dateIn(counted),
        columns: chosen.length ? chosen : undefined,
      };
    });
    return again();
  };
  return form(
    submit,
    h(
      "div.grid",
      field("/table", "Table", table),
      field("/source", "Source", source, { help: "Such as a shop. Sources add up." }),
      field("/mode", "Saved rows", mode),
      isStock && field("/counted_on", "Counted on", counted, { help: "Left blank, this morning." }),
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
