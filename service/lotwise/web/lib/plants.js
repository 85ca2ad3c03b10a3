// Saved plants: which one is open, its tables, and its runs.

import { Problem, change, get } from "./api.js";
import { daysAfter, today } from "./dates.js";
import { useCurrency } from "./money.js";

const LAST_OPENED = "lotwise plant";
const MOST_ROWS = 100_000;
// A file may call an item by its name, and the page must know these rows for that item's.
const MATCHED_TO_ITEMS = ["fixed_lots", "forecast", "events"];

export const pathOf = (name) => `v1/plants/${encodeURIComponent(name)}`;

export function addressOf(view, query) {
  const given = Object.entries(query).filter(([, value]) => value != null);
  return `#/${view}?${new URLSearchParams(given)}`;
}

/** Changes some of the address's parameters, and stays on the view. Null removes one. */
export function noteInAddress(parameters) {
  const [path, query] = location.hash.replace(/^#\/?/, "").split("?");
  const own = Object.fromEntries(new URLSearchParams(query));
  history.replaceState(null, "", addressOf(path || "today", { ...own, ...parameters }));
}

/** The one that the address names, or else the last one opened. Null if there is none. */
export async function openPlant(query) {
  const named = query.get("plant");
  const [{ plants }, known] = await Promise.all([get("v1/plants"), named && get(pathOf(named))]);
  const names = plants.map((each) => each.name);
  // A tab keeps to its own.
  const last = sessionStorage.getItem(LAST_OPENED) ?? localStorage.getItem(LAST_OPENED);
  const name = named ?? (names.includes(last) ? last : names[0]);
  if (!name) return null;
  const plant = known ?? (await get(pathOf(name)));
  for (const storage of [sessionStorage, localStorage]) storage.setItem(LAST_OPENED, name);
  useCurrency(plant.currency);
  return { ...plant, others: names };
}

export const summaryOf = (plant, table) =>
  plant.tables.find((each) => each.table === table && each.rows);

export const sourcesOf = (plant, table) =>
  summaryOf(plant, table)?.sources.flatMap((each) => each.source ?? []) ?? [];

/** The plant's own today: a plan cannot start within the history. */
export function morningOf(plant) {
  const sold = summaryOf(plant, "sales")?.last_date;
  return sold && sold >= today() ? daysAfter(sold, 1) : today();
}

/** Gives {rows, units}. */
export async function tableOf({ name, version }, table) {
  const own_ids = MATCHED_TO_ITEMS.includes(table);
  const query = new URLSearchParams({ version, limit: MOST_ROWS, own_ids });
  const page = await get(`${pathOf(name)}/tables/${table}?${query}`);
  if (page.next)
    throw new Problem({ detail: `The ${table} are too many to change here. Drop a file instead.` });
  return page;
}

export const rowsOf = async (plant, table) =>
  summaryOf(plant, table) ? (await tableOf(plant, table)).rows : [];

/**
 * Saves tables in one step, each as {rows, units}, if the plant is still at its `version`. They stay
 * of the morning that they were of, so that nothing that has passed is due again. Stock with a
 * `counted_on` is a new count.
 */
export function saveTables({ name, version }, tables, settings) {
  const entries = Object.entries(tables);
  const body = {
    ...settings,
    ...Object.fromEntries(entries.map(([table, { rows }]) => [table, rows])),
    table_settings: entries.map(([table, own]) => ({
      table,
      units: own.units,
      as_of: own.counted_on,
    })),
  };
  const correction = entries.every(([, own]) => !own.counted_on);
  return change("PATCH", `${pathOf(name)}?correction=${correction}`, body, version);
}

/** Does `work` on the newest version, and again if a colleague's change came first. */
export async function onNewest(name, work) {
  for (;;) {
    try {
      return await work(await get(pathOf(name)));
    } catch (error) {
      if (error.status !== 412) throw error;
    }
  }
}

/** `edit` gets the newest rows and gives the new ones, so no colleague's change is lost. */
export const editTable = (name, table, edit) =>
  onNewest(name, async (plant) => {
    const { rows, units } = await tableOf(plant, table);
    return saveTables(plant, { [table]: { rows: edit(rows), units } });
  });

/** Goes back to the version `before` some changes, unless others have come `after` them. */
export function undoChanges(name, before, after) {
  return change("POST", `${pathOf(name)}/restore`, { version: before }, after).catch((error) => {
    const detail =
      "The plant has changed since, so this cannot be undone alone. Under “Plant”, “Versions” can restore an earlier state.";
    throw error.status === 412 ? new Problem({ detail }) : error;
  });
}

/** The page gives a plant's name to its runs. An older one is of a plant that was deleted. */
export async function latestRun(kind, { name, versions }, status) {
  const query = new URLSearchParams({ kind, reference: name, limit: 1, ...(status && { status }) });
  const [run] = (await get(`v1/runs?${query}`)).runs;
  const born = versions.find((each) => each.version === 1)?.created_at ?? 0;
  return run && new Date(run.created_at) >= new Date(born) ? run : undefined;
}
