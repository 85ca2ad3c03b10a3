// A saved plant: its files, the state of its tables, and its versions.

import { changeoverMatrix } from "../components/changeover-matrix.js";
import { defaultsEditor } from "../components/defaults-editor.js";
import { downloadButton } from "../components/downloads.js";
import { eventCalendar } from "../components/event-calendar.js";
import { holidayList, holidaysOf } from "../components/holidays.js";
import { plantFiles } from "../components/plant-files.js";
import { plantHeading, troubleWith } from "../components/plant-frame.js";
import { actionButton, foldedUntilOpened } from "../components/problems.js";
import { savedNote } from "../components/saved-note.js";
import { tableEditor } from "../components/table-editor.js";
import { change, get, remove } from "../lib/api.js";
import { dateAndTime, fullDate } from "../lib/dates.js";
import { asCard, confirmed, fill, folded, h, linkButton, longTable, table } from "../lib/dom.js";
import { draftOf, forgetDrafts } from "../lib/drafts.js";
import { inWords } from "../lib/messages.js";
import { rounded } from "../lib/numbers.js";
import { addressOf, openPlant, pathOf, rowsOf, summaryOf } from "../lib/plants.js";
import { columnsOf, tableNames, titleOf } from "../lib/tables.js";
import { startView } from "./start.js";

/** The list stands behind a picture of the same rows. */
const pictured = (table, picture) => async (plant, onSaved) => {
  const list = foldedUntilOpened("As a list", () => tableEditor(plant, table, onSaved));
  list.open = Boolean(draftOf(plant.name, table).get());
  return [await picture(plant, onSaved), list];
};

const EDITORS = {
  changeovers: pictured("changeovers", changeoverMatrix),
  events: pictured("events", eventCalendar),
  calendar: (plant, onSaved) =>
    Promise.all([
      tableEditor(plant, "calendar", onSaved),
      Promise.all([holidaysOf(plant), rowsOf(plant, "calendar")]).then((known) =>
        holidayList(plant, ...known, onSaved),
      ),
    ]),
  defaults: defaultsEditor,
};

export async function plantView(stage, _, query) {
  let plant = await openPlant(query);
  if (!plant) return startView(stage);
  const { name } = plant;
  const [overview, editors, history, saved] = [
    h("section.card"),
    h("div"),
    h("div"),
    h("div.sticky"),
  ];
  const folds = new Map();

  function draw() {
    fill(overview, tablesOf(plant), itemOpener(plant));
    fill(history, versionsOf(plant, restore));
  }

  /** The editors open anew, each with what has been typed into it. */
  async function refresh() {
    if (!stage.isConnected) return;
    plant = await get(pathOf(name));
    draw();
    for (const fold of folds.values()) fold.reload();
  }

  async function restore(version) {
    await change("POST", `${pathOf(name)}/restore`, { version });
    for (const note of [saved, files.querySelector("[role=status]")]) fill(note);
    await refresh();
  }

  function addEditor(key, title) {
    async function onSaved(change) {
      fill(saved, change && savedNote([change], refresh));
      fold.querySelector("summary").focus({ preventScroll: true });
      await refresh();
    }

    const make = EDITORS[key] ?? ((plant, onSaved) => tableEditor(plant, key, onSaved));
    const fold = foldedUntilOpened(title, async () => make(plant, onSaved));
    fold.open = Boolean(draftOf(name, key).get() ?? draftOf(name, key, "matrix").get());
    folds.set(key, fold);
    editors.append(fold);
  }

  async function forget() {
    const words = `${name} will be gone for good, with all its versions. Its plans stay.`;
    if (!(await confirmed("Delete this plant?", words, "Delete it"))) return;
    await remove(pathOf(name));
    forgetDrafts(name);
    location.hash = "#/";
  }

  for (const table of tableNames().filter((each) => columnsOf(each).length))
    addEditor(table, titleOf(table));
  addEditor("defaults", "Defaults, country and currency");
  const files = plantFiles(name, () => fill(saved) && refresh());
  const exporting = ["xlsx", "json"].map((form) =>
    downloadButton(
      form === "xlsx" ? "Export as a workbook" : "Export as JSON",
      `${pathOf(name)}/export${form === "xlsx" ? ".xlsx" : ""}`,
      `${name}.${form}`,
    ),
  );
  saved.role = "status";
  draw();
  stage.append(
    plantHeading("plant", "The plant", plant),
    files,
    overview,
    h("section.card.editors", h("h2", "Type in or change"), editors),
    asCard(
      folded(
        "Versions",
        history,
        h("p.actions", exporting, actionButton("Delete the plant", forget)),
      ),
    ),
    saved,
  );
  const wanted = folds.get(query.get("edit"));
  if (wanted) Object.assign(wanted, { open: true }).scrollIntoView();
}

/** An item's forecast needs no plan. */
function itemOpener(plant) {
  if (!summaryOf(plant, "items") && !summaryOf(plant, "sales")) return null;
  const address = addressOf("item", { plant: plant.name });
  return h("p", linkButton(address, "Open an item’s forecast"));
}

function tablesOf(plant) {
  const rows = tableNames()
    .map((name) => ({ name, saved: summaryOf(plant, name), trouble: troubleWith(plant, name) }))
    .filter((each) => each.saved || each.trouble);
  const dates = ({ saved }) =>
    saved?.first_date &&
    [...new Set([saved.first_date, saved.last_date])].map((day) => fullDate(day)).join(" to ");
  const state = ({ saved, trouble }) =>
    trouble
      ? [
          h("span.tag.warn", trouble.tag),
          trouble.words,
          saved?.faults.slice(0, 3).map((each) => h("small.bad", inWords(each))),
        ]
      : [
          h("span.quiet", saved.source ? `From ${saved.source}` : "Typed in"),
          saved.warnings.slice(0, 3).map((each) => h("small.bad", inWords(each))),
        ];
  const columns = [
    { head: "Table", cell: (row) => titleOf(row.name) },
    { head: "Rows", cell: (row) => rounded(row.saved?.rows), number: true },
    { head: "Dates", cell: dates, minor: true },
    { head: "State", cell: state },
  ];
  const toToday = linkButton(
    addressOf("today", { plant: plant.name }),
    "Go to today",
    plant.tables.length ? "primary" : "plain",
  );
  return [h("div.heading", h("h2", "What it holds"), toToday), table("Tables", columns, rows)];
}

/** The service names tables and settings as the API does. */
const changeOf = ({ change }) =>
  change.replace(/(?<=^Saved |: )[a-z_, ]+$/, (names) =>
    names
      .split(", ")
      .map((each) => titleOf(each).toLowerCase().replace("_", " "))
      .join(", "),
  );

function versionsOf(plant, restore) {
  const action = ({ version }) =>
    version === plant.version
      ? h("span.tag", "in use")
      : actionButton("Restore", () => restore(version));
  const columns = [
    { head: "Version", cell: (each) => String(each.version) },
    { head: "When", cell: (each) => dateAndTime(each.created_at), minor: true },
    { head: "Change", cell: changeOf },
    { head: h("span.hidden", "Action"), cell: action, number: true },
  ];
  return longTable("Versions", columns, plant.versions);
}
