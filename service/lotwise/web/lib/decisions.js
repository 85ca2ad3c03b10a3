// What the planner has decided: the plant's fixed lots and hours, now and when the plan was made.

import { Problem, get } from "./api.js";
import { editTable, pathOf, tableOf } from "./plants.js";

export const keyOf = ({ date, line_id, item_id }) =>
  JSON.stringify([date, line_id ?? null, item_id]);

export class Decisions {
  /** A plant that was deleted and set up again may lack the plan's version. */
  static async of(plant, plan) {
    const decisions = Object.assign(new Decisions(), { plant, plan });
    const version = Math.min(plan.plant_version, plant.version);
    decisions.usualLines = new Map(plan.lots.map((lot) => [lot.item_id, lot.line_id]));
    decisions.now = await decisions.#at(plant.version);
    decisions.planned = version === plant.version ? decisions.now : await decisions.#at(version);
    return decisions;
  }

  get isPlanned() {
    return this.plant.version === this.plan.plant_version;
  }

  /** Rows from before the plan's first day, which it takes for overdue. */
  overdue(day) {
    return this.now.rows.filter((row) => row.date < day && this.#isToBeMade(row));
  }

  #isToBeMade({ item_id = this.plan.risks[0]?.item_id, date, quantity }) {
    const isIt = (each) => each.kind === "lot" && each.item_id === item_id && each.date === date;
    return quantity > 0 && !this.plan.passed.some(isIt);
  }

  /** The plan's lots and the fixed ones, each with `decided`, and whether that `isPending`. */
  lots() {
    const lots = new Map(this.plan.lots.map((lot) => [keyOf(lot), lot]));
    for (const key of this.now.lots.keys()) {
      const [date, line_id, item_id] = JSON.parse(key);
      if (!lots.has(key)) lots.set(key, { date, line_id, item_id });
    }
    return [...lots].map(([key, lot]) => {
      const decided = this.now.lots.get(key);
      return { ...lot, decided, isPending: decided !== this.planned.lots.get(key) };
    });
  }

  /** Undefined if they are as the plan has them, and null if they are back to the usual ones. */
  pendingHours(line_id, date) {
    const [now, planned] = [this.now, this.planned].map(({ calendar }) =>
      calendar.find((row) => isOfDay(row, line_id, date)),
    );
    return now?.hours === planned?.hours ? undefined : (now?.hours ?? null);
  }

  /** Moves a lot `from` its place, if that is given, and adds to what the new place holds. */
  fix(lot, from) {
    const isMoved = from && keyOf(from) !== keyOf(lot);
    const there = (isMoved || !from) && this.lots().find((each) => keyOf(each) === keyOf(lot));
    const quantity = lot.quantity + (there ? (there.decided ?? there.quantity) : 0);
    return this.#editLots([lot, from ?? lot], (reference) => [
      { ...placeOf(lot), quantity, reference },
      ...(isMoved ? [{ ...placeOf(from), quantity: 0 }] : []),
    ]);
  }

  forbid(lot) {
    return this.#editLots([lot], () => [{ ...placeOf(lot), quantity: 0 }]);
  }

  free(lot) {
    return this.#editLots([lot], () => []);
  }

  forgetBefore(day) {
    return this.#edit("fixed_lots", (rows) => rows.filter((row) => row.date >= day));
  }

  forgetForecast() {
    return this.#edit("forecast", () => []);
  }

  /** Undefined hours are the usual ones. */
  setHours(line_id, date, hours) {
    return this.#edit("calendar", (rows) => [
      ...rows.filter((row) => !isOfDay(row, line_id, date)),
      ...(hours === undefined ? [] : [{ date, line_id, hours }]),
    ]);
  }

  #editLots(places, replacements) {
    const keys = places.map(keyOf);
    return this.#edit("fixed_lots", (rows) => {
      const replaced = rows.filter((row) => keys.includes(this.#keyOf(row)));
      const references = [...new Set(replaced.flatMap((row) => row.reference ?? []))];
      if (references.length > 1) {
        const detail = `This would merge the orders ${references.join(" and ")}. Change them under “Fixed lots” in the plant.`;
        throw new Problem({ detail });
      }
      return [...rows.filter((row) => !replaced.includes(row)), ...replacements(references[0])];
    });
  }

  async #edit(table, edit) {
    await editTable(this.plant.name, table, ({ rows }) => ({ rows: edit(rows) }));
    this.plant = await get(pathOf(this.plant.name));
    this.now = await this.#at(this.plant.version);
  }

  /** Where the plan puts a row. One that is past and done, or a past ban, has no place. */
  #keyOf({ item_id = this.plan.risks[0]?.item_id, line_id, date, quantity }) {
    const isOverdue = date < this.plan.start_date && this.#isToBeMade({ item_id, date, quantity });
    const day = isOverdue ? this.plan.start_date : date;
    return keyOf({ item_id, line_id: line_id ?? this.usualLines.get(item_id), date: day });
  }

  async #at(version) {
    const [{ rows }, { rows: calendar }] = await Promise.all(
      ["fixed_lots", "calendar"].map((table) => tableOf({ name: this.plant.name, version }, table)),
    );
    const lots = new Map();
    for (const row of rows.filter((each) => each.date))
      lots.set(this.#keyOf(row), (lots.get(this.#keyOf(row)) ?? 0) + row.quantity);
    // The plan has converted what was fixed in another unit.
    const converted = new Set(rows.filter((row) => row.unit).map((row) => this.#keyOf(row)));
    for (const lot of this.plan.lots.filter((each) => each.fixed && converted.has(keyOf(each))))
      lots.set(keyOf(lot), lot.quantity);
    return { rows, calendar, lots };
  }
}

const isOfDay = (row, line_id, date) =>
  row.line_id === line_id && row.date === date && !row.end_date;

const placeOf = ({ date, line_id, item_id }) => ({ date, item_id, line_id: line_id ?? undefined });
