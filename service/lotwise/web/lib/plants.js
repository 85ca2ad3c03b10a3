// Saved plants: which one is open, its tables, and its runs.

import { Problem, change, get } from "./api.js";
import { daysAfter, today } from "./dates.js";

export const EXAMPLE = "Example dairy";
const LAST_OPENED = "lotwise plant";
const MOST_ROWS = 100_000;

export const pathOf = (name) => `v1/plants/${encodeURIComponent(name)}`;

export function addressOf(view, query) {
  const given = Object.entries(query).filter(([, value]) => value != null);
  return `#/${view}?${new URLSearchParams(given)}`;
}

/** A tab keeps to its own. */
export const lastPlant = () =>
  sessionStorage.getItem(LAST_OPENED) ?? localStorage.getItem(LAST_OPENED);

export function rememberPlant(name) {
  for (const storage of [sessionStorage, localStorage]) storage.setItem(LAST_OPENED, name);
}

/** The one that the address names, or else the last one opened. Null if there is none. */
export async function openPlant(query) {
  const { plants } = await get("v1/plants");
  const names = plants.map((each) => each.name);
  const name = query.get("plant") ?? (names.includes(lastPlant()) ? lastPlant() : names[0]);
  if (!name) return null;
  const plant = await get(pathOf(name));
  rememberPlant(name);
  return { ...plant, others: names };
}

export const summaryOf = (plant, table) =>
  plant.tables.find((each) => each.table === table && each.rows);

/** The example has a calendar of its own. Nor can a plan start within the history. */
export function firstDayOf(plant) {
  const sold = summaryOf(plant, "sales")?.last_date;
  return sold && (plant.name === EXAMPLE || sold >= today()) ? daysAfter(sold, 1) : today();
}

/** Gives {rows, units}. */
export async function tableOf({ name, version }, table) {
  const page = await get(`${pathOf(name)}/tables/${table}?version=${version}&limit=${MOST_ROWS}`);
  if (page.next)
    throw new Problem({ detail: `The ${table} are too many to change here. Drop a file instead.` });
  return page;
}

/** `edit` gets the newest rows and gives the new ones, so no colleague's change is lost. */
export async function editTable(name, table, edit) {
  for (;;) {
    const plant = await get(pathOf(name));
    const { rows, units } = await edit(await tableOf(plant, table));
    try {
      return await change("PUT", `${pathOf(name)}/tables/${table}`, { rows, units }, plant.version);
    } catch (error) {
      if (error.status !== 412) throw error;
    }
  }
}

/** The page gives a plant's name to its runs. An older one is of a plant that was deleted. */
export async function latestRun(kind, { name, versions }, status) {
  const query = new URLSearchParams({ kind, reference: name, limit: 1, ...(status && { status }) });
  const [run] = (await get(`v1/runs?${query}`)).runs;
  const born = versions.find((each) => each.version === 1)?.created_at ?? 0;
  return run && new Date(run.created_at) >= new Date(born) ? run.run_id : undefined;
}
