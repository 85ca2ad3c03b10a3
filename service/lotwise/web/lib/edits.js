// An edit of a plant is {add, remove}, each with rows by table. It is tried as a what-if, and can
// then be kept and undone.

import { Problem, get, post } from "./api.js";
import { planPath } from "./desk.js";
import { draftOf } from "./drafts.js";
import { onNewest, saveTables, tableOf } from "./plants.js";
import { defaultsOf } from "./schema.js";
import { specOf } from "./tables.js";

const TRIAL = "What if: ";
// A what-if takes less than a fifth of this.
const TRIAL_TIME_LIMIT = 60;
const MOST_UNDONE = 20;

/** A run's options spell out the defaults that a saved row leaves out. */
function essenceOf(table, row) {
  const defaults = defaultsOf(table);
  const own = Object.entries(row).filter(([name, it]) => it != null && it !== defaults[name]);
  return Object.fromEntries(own.sort());
}

function identityOf(table, row) {
  const own = essenceOf(table, row);
  return JSON.stringify(specOf(table).identity.map((name) => own[name]));
}

const tablesOf = ({ add = {}, remove = {} }) => [...new Set([add, remove].flatMap(Object.keys))];

const withRows = (tables = {}) =>
  Object.fromEntries(Object.entries(tables).filter(([, rows]) => rows?.length));

/** Tells whether a saved row is one that the edit replaces or removes. */
function touchedBy({ add = {}, remove = {} }, table) {
  const own = [...(add[table] ?? []), ...(remove[table] ?? [])];
  const identities = new Set(own.map((row) => identityOf(table, row)));
  return (row) => identities.has(identityOf(table, row));
}

function areAlike(table, some = [], others = []) {
  const text = (rows) => String(rows.map((row) => JSON.stringify(essenceOf(table, row))).sort());
  return text(some) === text(others);
}

async function savedTables(plant, edit) {
  const pages = await Promise.all(tablesOf(edit).map((table) => tableOf(plant, table)));
  return tablesOf(edit).map((table, place) => ({
    table,
    ...pages[place],
    touched: pages[place].rows.filter(touchedBy(edit, table)),
  }));
}

/** Saves the edit where `mayApply` says so. After a lost reply, it finds its own work done. */
const applied = (name, edit, mayApply, refusal) =>
  onNewest(name, async (plant) => {
    const saved = await savedTables(plant, edit);
    if (saved.every(({ table, touched }) => areAlike(table, touched, edit.add?.[table]))) return;
    if (!mayApply(plant, saved)) throw new Problem({ detail: refusal, status: 409 });
    const edited = ({ table, rows, units, touched }) => [
      table,
      {
        rows: [...rows.filter((it) => !touched.includes(it)), ...(edit.add?.[table] ?? [])],
        units,
      },
    ];
    await saveTables(plant, Object.fromEntries(saved.map(edited)));
  });

/** Starts the what-if of an edit with a `title`, and gives the run's id. */
export async function startTrial(desk, { title, add, remove }) {
  const request = await desk.request({
    plant_version: desk.plant.version,
    time_limit: Math.max(desk.options.time_limit, TRIAL_TIME_LIMIT),
    reference: (TRIAL + title).slice(0, 200),
    what_if: withRows(add),
    what_if_without: withRows(remove),
  });
  return (await post("v1/production-plans?wait=0", request)).run_id;
}

/** The edit that a what-if tries, with its `title` and the run's `options`. */
export async function editOf(run) {
  const options = await get(`${planPath(run)}/options`);
  const [add, remove] = [options.what_if, options.what_if_without].map(withRows);
  return { title: options.reference?.replace(TRIAL, "") ?? "", add, remove, options };
}

/** The edits that were kept in this tab since the last release, the newest last. */
export function keptEdits({ name, working, day }) {
  const draft = draftOf(name, "kept");
  const since = [day, working?.run_id].join();
  const { edits } = draft.get()?.since === since ? draft.get() : { edits: [] };
  return { edits, set: (list) => draft.set({ since, edits: list.slice(-MOST_UNDONE) }) };
}

/** Saves what a what-if has tried, and plans from its answer, so that the plan is the one shown. */
export async function keep(desk, run) {
  const { title, add, remove, options } = await editOf(run);
  const tried = { name: desk.name, version: options.plant_version };
  const before = await savedTables(tried, { add, remove });
  const refusal =
    "The plant has changed since this was tried, so nothing is saved. Drop it, and try it again.";
  await applied(desk.name, { add, remove }, (it) => it.version === tried.version, refusal);
  const back = Object.fromEntries(before.map(({ table, touched }) => [table, touched]));
  const { edits, set } = keptEdits(desk);
  const own = { title, run, undoing: { add: back, remove: add }, from: options.previous_run_id };
  set([...edits.filter((each) => each.run !== run), own]);
  await desk.startPlan({ previous_run_id: run });
}

/** Takes the last kept edit back, and the plan with it. What others have changed since stays. */
export async function undo(desk) {
  const { edits, set } = keptEdits(desk);
  const { undoing, from } = edits.at(-1);
  const isAsKept = (_, saved) =>
    saved.every(({ table, touched }) => areAlike(table, touched, undoing.remove[table]));
  try {
    await applied(desk.name, undoing, isAsKept, "This has been changed since, so it stays.");
  } catch (error) {
    if (error.status === 409) set(edits.slice(0, -1));
    throw error;
  }
  await desk.startPlan({ previous_run_id: from });
  set(edits.slice(0, -1));
}
