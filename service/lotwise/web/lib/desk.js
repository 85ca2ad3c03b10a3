// What lies on a planner's desk: a plant, its working plan, and the newest plan made of it.

import { get, post } from "./api.js";
import { amount } from "./numbers.js";
import { addressOf, latestRun, morningOf, openPlant, pathOf } from "./plants.js";

export const USUAL = { days: 28, time_limit: 20, seed: 1 };

export const planPath = (run) => `v1/production-plans/${encodeURIComponent(run)}`;

export const withUnit = (quantity, unit) => amount(quantity) + (unit ? `\u00a0${unit}` : "");

const isActive = (run) => ["queued", "running"].includes(run?.status);

const unlessGone = (error) => {
  if (error.status !== 404) throw error;
};

export class Desk {
  /** The query may name its `run`, and `besides(plant)` add to it. Null if there is no plant. */
  static async open(query, besides) {
    const plant = await openPlant(query);
    if (!plant) return null;
    const desk = Object.assign(new Desk(), { plant, name: plant.name, day: morningOf(plant) });
    const working = plant.has_working_plan ? get(`${pathOf(plant.name)}/plan`) : null;
    const newest = latestRun("production_plan", plant).then((run) => desk.#ownPlan(run));
    const more = besides?.(plant).then((own) => Object.assign(desk, own));
    let latest;
    [desk.working, latest] = await Promise.all([working, newest, more]);
    desk.hasReleasedRun = desk.working?.run_id === latest?.run.run_id;
    // A program may have planned and released since, and plans expire.
    if (desk.working && !desk.hasReleasedRun) {
      const run = await get(`v1/runs/${desk.working.run_id}`).catch(unlessGone);
      desk.hasReleasedRun = Boolean(run);
      if (run && !(new Date(latest?.run.created_at) > new Date(run.created_at)))
        latest = (await desk.#ownPlan(run)) ?? latest;
    }
    const id = query.get("run");
    const isOther = id && id !== latest?.run.run_id;
    const shown = isOther
      ? await desk.#ownPlan(await get(`v1/runs/${encodeURIComponent(id)}`))
      : latest;
    if (isOther && !shown) throw new Error(`This is not a plan of ${desk.name}.`);
    const items = new Map(shown?.plan?.risks.map((each) => [each.item_id, each]));
    return Object.assign(desk, shown, { newest: latest?.run, items });
  }

  /** Gives {run, options, plan, problem}, or nothing for a run that is of another plant. */
  async #ownPlan(run) {
    if (!run) return;
    const path = planPath(run.run_id);
    const [options, answer] = await Promise.all([
      get(`${path}/options`),
      isActive(run) ? null : get(`${path}?limit=0`).catch((error) => error),
    ]);
    if (answer?.name === "AbortError") throw answer;
    if (options.plant !== this.name) return;
    return { run, options, [answer instanceof Error ? "problem" : "plan"]: answer };
  }

  get isPlanning() {
    return isActive(this.run);
  }

  get isOfToday() {
    return this.plan?.start_date >= this.day;
  }

  get isWorking() {
    return Boolean(this.plan) && this.plan.run_id === this.working?.run_id;
  }

  /** An ERP's night makes its plan the working one, and releases none of its days. */
  get isReleased() {
    return this.isWorking && this.working.released_through >= this.plan.start_date;
  }

  /** Whether the plan knows all that the plant does. */
  get isCurrent() {
    const { version, released_as } = this.plant;
    return this.isOfToday && version === (this.isWorking ? released_as : this.plan.plant_version);
  }

  /** A lot's status, which a release has changed since the plan was made. */
  statusOf(lot) {
    this.statuses ??= new Map(
      this.isWorking ? this.working.lots.map((each) => [each.lot_id, each.status]) : [],
    );
    return this.statuses.get(lot.lot_id) ?? lot.status;
  }

  titleOf = (id) => {
    const name = this.items?.get(id)?.name;
    return name && name !== id ? `${name} (${id})` : id;
  };

  amountOf = (quantity, id) => withUnit(quantity, this.items?.get(id)?.unit);

  address = (view, more) => addressOf(view, { plant: this.name, ...more });

  /** The request for the next plan. It stays near the last one: by itself, the working plan. */
  async request(settings) {
    const last = this.plan
      ? this.run
      : this.run && (await latestRun("production_plan", this.plant, "succeeded"));
    const { days, time_limit, consumption_days } = { ...USUAL, ...this.options };
    return {
      ...{ days, time_limit, consumption_days, seed: USUAL.seed },
      plant: this.name,
      reference: this.name,
      start_date: this.isOfToday ? this.plan.start_date : this.day,
      previous_run_id: last?.run_id === this.working?.run_id ? undefined : last?.run_id,
      ...settings,
    };
  }

  /** Gives the run, which goes on. */
  async startPlan(settings) {
    return post("v1/production-plans?wait=0", await this.request(settings));
  }
}
