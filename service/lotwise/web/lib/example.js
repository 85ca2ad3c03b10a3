// The example dairy: setting it up, and inventing the sales of its next day.

import { ROOT, change, get, upload } from "./api.js";
import { daysAfter, daysBetween, daysFrom, today } from "./dates.js";
import { planPath } from "./desk.js";
import { pathOf } from "./plants.js";

export const EXAMPLE = "Example dairy";
const FIRST_MORNING = "2027-03-01";
const YEAR_OF_WEEKS = 364;
const SPREAD = 0.15;
const TABLES = [
  ...["items", "materials", "sales", "stock", "orders", "receipts", "lines", "calendar"],
  ...["routings", "families", "recipes", "shifts", "changeovers", "customers", "events"],
];

const send = (name, text) =>
  change("POST", `${pathOf(EXAMPLE)}/files`, upload(new File([text], name), {}));

/** Its dates move on by whole years of weeks, so that its first morning is never in the past. */
export async function setUpExample() {
  const { plants } = await get("v1/plants");
  if (!plants.some((each) => each.name === EXAMPLE))
    await change("PUT", pathOf(EXAMPLE), { country: "DE", currency: "EUR" });
  const saved = (await get(pathOf(EXAMPLE))).tables.map((each) => each.table);
  const years = Math.max(Math.ceil(daysBetween(FIRST_MORNING, today()) / YEAR_OF_WEEKS), 0);
  const movedOn = (day) => daysAfter(day, years * YEAR_OF_WEEKS);
  for (const table of TABLES.filter((each) => !saved.includes(each))) {
    const text = await (await fetch(new URL(`static/dairy/${table}.csv`, ROOT))).text();
    await send(`${table}.csv`, text.replace(/\d{4}-\d\d-\d\d/g, movedOn));
  }
}

/** About normal, and the same for the same text, so that playing a day twice changes nothing. */
function chanceOf(text) {
  let state = [...text].reduce((sum, it) => Math.imul(sum, 31) + it.codePointAt(0), 7);
  const next = () => {
    state = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + 0x9e3779b9;
    return (state >>> 0) / 2 ** 32;
  };
  return Array.from({ length: 12 }, next).reduce((sum, each) => sum + each, -6);
}

/** The day after the released ones, or the next on which a line works if that is earlier. */
export function nextMorning({ plan, working, day }) {
  const isWorked = (date) => plan.lots.some((lot) => lot.date === date);
  const last = daysAfter(working.released_through, 1);
  return daysFrom(day, last).find((date) => date > day && isWorked(date)) ?? last;
}

/** Uploads sales for the days until then: the plan's demand with some chance, as far as it lasts. */
export async function playOn(desk) {
  const { items } = await get(`${planPath(desk.plan.run_id)}?limit=1000`);
  const until = nextMorning(desk);
  const lines = items.flatMap(({ item_id, days }) =>
    days
      .filter(({ date }) => date >= desk.day && date < until)
      .map(({ date, demand, orders, used, shortage, stock }) => {
        const chance = Math.max(1 + SPREAD * chanceOf(`${date} ${item_id}`), 0);
        const wanted = orders + (demand - used - orders) * chance;
        const there = demand - used - shortage + stock;
        const sold = Math.round(Math.min(wanted, there));
        return [date, JSON.stringify(item_id), sold, wanted > there + 1 ? "yes" : "no"].join();
      }),
  );
  await send(`sales ${desk.day}.csv`, ["date,item_id,quantity,sold_out", ...lines].join("\n"));
}
