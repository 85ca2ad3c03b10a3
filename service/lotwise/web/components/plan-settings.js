// Asking for a plant's production plan.

import { post } from "../lib/api.js";
import { folded, h, select } from "../lib/dom.js";
import { addressOf } from "../lib/plants.js";
import { checked, dateIn, dateInput, field, form, numberIn, numberInput, refuse } from "./form.js";

const USUAL = { days: 28, time_limit: 20, seed: 1 };
const STARTS = [
  ["near", "Move a lot only for a gain"],
  ["afresh", "Plan afresh"],
];

export async function startPlan(plant, settings) {
  const body = { ...USUAL, ...settings, plant, reference: plant };
  const { run_id: run } = await post("v1/production-plans?wait=0", body);
  location.hash = addressOf("week", { plant, run });
}

/** `previous` is the id of the plan to stay near, if there is one. */
export function planSettings(plant, earlier, previous) {
  const given = { ...USUAL, ...earlier };
  const start = dateInput(given.start_date);
  const [days, seconds, frozen] = [given.days, given.time_limit, given.frozen_days || null].map(
    (each) => numberInput(each),
  );
  const from = select(STARTS);

  function read() {
    const staysNear = previous && from.value === "near";
    if (!staysNear && previous && numberIn(frozen))
      refuse(frozen, "A fresh plan keeps nothing of the last one. Clear this, or stay near it.");
    return {
      start_date: dateIn(start) ?? refuse(start, "Give the first day to plan."),
      days: numberIn(days) ?? USUAL.days,
      time_limit: numberIn(seconds) ?? USUAL.time_limit,
      consumption_days: given.consumption_days,
      ...(staysNear && { previous_run_id: previous, frozen_days: numberIn(frozen) }),
      ...(previous && !staysNear && { afresh: true }),
    };
  }

  const more = h(
    "div.grid",
    field("/days", "Days", days),
    field("/time_limit", "Time limit", seconds, { beside: h("span.unit", "seconds") }),
    previous && [
      field("/previous_run_id", "The last plan", from),
      field("/frozen_days", "Frozen days", frozen, {
        help: "In these, its lots stay as they are.",
      }),
    ],
  );
  return form(
    () => startPlan(plant, checked(read)),
    h(
      "div.asking",
      field("/start_date", "First day", start),
      h("button.primary", previous ? "Plan again" : "Plan the week"),
    ),
    folded("More settings", more),
  );
}
