// When a line, a family or a material gets another id, the rows that name it follow.

import { summaryOf, tableOf } from "./plants.js";
import { specOf, tableNames } from "./tables.js";

// An item's or a customer's id is in the sales too, which the next file would bring as before.
const FOLLOWED = ["lines", "families", "materials"];

function fieldsNaming(renamedTable, table) {
  const { refers } = specOf(table);
  const isIn = (name) =>
    refers[name] === renamedTable ||
    (renamedTable === "materials" &&
      name === "item_id" &&
      ["stock", "receipts", "recipes", "packs"].includes(table));
  const inPairs = renamedTable === "families" && table === "changeovers";
  return [...Object.keys(refers).filter(isIn), ...(inPairs ? ["from_id", "to_id"] : [])];
}

/** `renamed` maps old ids to new ones. Gives the tables that change, and any `settings`. */
export async function followingRenames(plant, renamedTable, renamed) {
  const changed = {};
  if (!renamed.size || !FOLLOWED.includes(renamedTable)) return changed;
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
  return defaults === plant.defaults ? changed : { ...changed, settings: { defaults } };
}
