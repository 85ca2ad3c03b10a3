// A saved plant: its files, the state of its tables, and its versions.

import { get, post, remove } from "../lib/api.js";
import { dateAndTime, fullDate } from "../lib/dates.js";
import {
  asCard,
  button,
  confirmed,
  fill,
  folded,
  h,
  linkButton,
  longTable,
  table,
} from "../lib/dom.js";
import { downloadButton } from "../components/downloads.js";
import { guarded } from "../components/form.js";
import { inWords } from "../lib/messages.js";
import { rounded } from "../lib/numbers.js";
import { defaultsEditor, tableEditor } from "../components/plant-editors.js";
import { plantFiles } from "../components/plant-files.js";
import { plantHeading, troubleWith } from "../components/plant-frame.js";
import { addressOf, openPlant, pathOf, summaryOf } from "../lib/plants.js";
import { foldedUntilOpened, showFailure } from "../components/problems.js";
import { startView } from "./start.js";
import { columnsOf, tableNames, titleOf } from "../lib/tables.js";

export async function plantView(stage, _, query) {
  let plant = await openPlant(query);
  if (!plant) return startView(stage);
  const { name } = plant;
  const [overview, editors, history] = [h("section.card"), h("div"), h("div")];
  const folds = new Map();

  async function refresh() {
    plant = await get(pathOf(name));
    fill(overview, tablesOf(plant));
    fill(history, versionsOf(plant, restore));
  }

  /** After a change from outside them. One that holds unsaved typing stays as it is. */
  async function reopen() {
    await refresh();
    for (const fold of folds.values()) if (!fold.dataset.typed) fold.reload();
  }

  async function restore(version) {
    await post(`${pathOf(name)}/restore`, { version });
    await reopen();
  }

  function addEditor(key, title, make) {
    const onSaved = () => delete fold.dataset.typed && refresh();
    const fold = guarded(foldedUntilOpened(title, () => make(onSaved)));
    folds.set(key, fold);
    editors.append(fold);
  }

  async function forget() {
    const words = `${name} will be gone for good, with all its versions. Its plans stay.`;
    if (!(await confirmed("Delete this plant?", words, "Delete it"))) return;
    await remove(pathOf(name));
    location.hash = "#/";
  }

  for (const table of tableNames().filter((each) => columnsOf(each).length))
    addEditor(table, titleOf(table), (onSaved) => tableEditor(name, table, onSaved));
  addEditor("defaults", "Defaults", (onSaved) => defaultsEditor(name, onSaved, restore));
  fill(overview, tablesOf(plant));
  fill(history, versionsOf(plant, restore));
  const deleting = button("Delete the plant", () => forget().catch(showFailure));
  const exporting = ["xlsx", "json"].map((form) =>
    downloadButton(
      form === "xlsx" ? "Export as a workbook" : "Export as JSON",
      `${pathOf(name)}/export${form === "xlsx" ? ".xlsx" : ""}`,
      `${name}.${form}`,
    ),
  );
  stage.append(
    plantHeading("plant", "The plant", plant),
    plantFiles(name, reopen),
    overview,
    h("section.card", h("h2", "Type in or change"), editors),
    asCard(folded("Versions", history, h("p.actions", exporting, deleting))),
  );
  const wanted = folds.get(query.get("edit"));
  if (wanted) Object.assign(wanted, { open: true }).scrollIntoView();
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
  const toWeek = linkButton(
    addressOf("week", { plant: plant.name }),
    "Go to the week",
    plant.tables.length ? "primary" : "plain",
  );
  return [h("div.heading", h("h2", "What it holds"), toWeek), table("Tables", columns, rows)];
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
      : button("Restore", () => restore(version).catch(showFailure));
  const columns = [
    { head: "Version", cell: (each) => String(each.version) },
    { head: "When", cell: (each) => dateAndTime(each.created_at), minor: true },
    { head: "Change", cell: changeOf },
    { head: h("span.hidden", "Action"), cell: action, number: true },
  ];
  return longTable("Versions", columns, plant.versions);
}
