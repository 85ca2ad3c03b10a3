// When a line, a family or a material gets another id, the rows that name it follow.

import { get } from "./api.js";
import { pathOf, summaryOf, tableOf } from "./plants.js";
import { holdsMaterials, specOf, tableNames } from "./tables.js";

// An item's or a customer's id is in the sales too, which the next file would bring as before.
const FOLLOWED = { lines: "line_id", families: "family_id", materials: "material_id" };

function fieldsNaming(renamedTable, table) {
  const { refers } = specOf(table);
  const isIn = (name) =>
    refers[name] === renamedTable ||
    (renamedTable === "materials" && name === "item_id" && holdsMaterials(table));
  const inPairs = renamedTable === "families" && table === "changeovers";
  return [...Object.keys(refers).filter(isIn), ...(inPairs ? ["from_id", "to_id"] : [])];
}

/** `renamed` maps old ids to new ones. Gives the tables that change, and any `settings`. */
export async function followingRenames(plant, renamedTable, renamed) {
  const changed = {};
  if (!renamed.size || !FOLLOWED[renamedTable]) return changed;
  const followed = (row, table) => {
    // With an attribute, a pair names its values.
    const names = fieldsNaming(renamedTable, table).filter(
      (name) => renamed.has(row[name]) && !(row.attribute && name !== "line_id"),
    );
    return names.length
      ? { ...row, ...Object.fromEntries(names.map((it) => [it, renamed.get(row[it])])) }
      : row;
  };
  const tables = tableNames().filter(
    (it) => summaryOf(plant, it) && fieldsNaming(renamedTable, it).length,
  );
  for (const table of tables) {
    const { rows, units } = await tableOf(plant, table);
    const own = rows.map((row) => followed(row, table));
    if (own.some((row, place) => row !== rows[place])) changed[table] = { rows: own, units };
  }
  const defaults = followed(plant.defaults, "items");
  const working = plant.has_working_plan && (await get(`${pathOf(plant.name)}/plan`));
  const settings = {
    defaults: defaults === plant.defaults ? undefined : defaults,
    working_plan: working ? renamedIn(working, FOLLOWED[renamedTable], renamed) : undefined,
  };
  return { ...changed, settings };
}

/** What is released must stay so under the new id. */
function renamedIn(working, field, renamed) {
  const followed = (row) =>
    renamed.has(row[field]) ? { ...row, [field]: renamed.get(row[field]) } : row;
  const lists = ["lots", "look_ahead_lots", "batches", "purchases"];
  return { ...working, ...Object.fromEntries(lists.map((it) => [it, working[it].map(followed)])) };
}
