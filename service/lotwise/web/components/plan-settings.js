// Asking for a plant's production plan, and what to do when it fails or falls short.

import { change } from "../lib/api.js";
import { USUAL } from "../lib/desk.js";
import { bar, folded, h, keyed } from "../lib/dom.js";
import { money } from "../lib/money.js";
import { percent, rounded } from "../lib/numbers.js";
import { onNewest, pathOf } from "../lib/plants.js";
import { checked, dateIn, dateInput, field, form, numberIn, numberInput } from "./form.js";
import { editLinks } from "./plan-summary.js";
import { actionButton, problemNote } from "./problems.js";

const MORE_TIME = 3;
const MOST_SECONDS = 3600;
const UNIT_ANSWERS = {
  production_rate: ["hour", "minute", "day"].map((unit) => [unit, `It is per ${unit}`]),
  setup_time: ["minute", "hour"].map((unit) => [unit, `It is in ${unit}s`]),
};

export function planForm(view, text, isNext) {
  const { options, plan, day, isOfToday } = view.desk;
  const given = { ...USUAL, ...options };
  const start = dateInput(isOfToday ? plan.start_date : day);
  const [days, seconds] = [given.days, given.time_limit].map((each) => numberInput(each));
  const afresh = h("input", { type: "checkbox" });
  const read = () => ({
    start_date: dateIn(start) ?? day,
    days: numberIn(days) ?? USUAL.days,
    time_limit: numberIn(seconds) ?? USUAL.time_limit,
    afresh: afresh.checked,
  });
  const more = [
    h(
      "div.grid",
      field("/start_date", "First day", start),
      field("/days", "Days", days),
      field("/time_limit", "Time limit", seconds, { beside: h("span.unit", "seconds") }),
    ),
    h("label.tick", afresh, "Plan afresh: let any lot move that is not firm or fixed"),
  ];
  const submitter = keyed("plan", h(isNext ? "button.primary" : "button.plain", text));
  const element = form(() => view.plan(checked(read)), submitter, folded("Settings", more));
  element.classList.add("planning");
  return element;
}

/** Why the plan was not made, with the answers to its question if it is one. */
export function refusalOf(view) {
  const { problem, name } = view.desk;
  const question = problem.errors?.find((each) => each.code === "unit_assumed");
  const asked = question?.pointer.split("/").at(-1);
  const answer = ([unit, text]) =>
    actionButton(text, async () => {
      await onNewest(name, ({ units, version }) =>
        change("PATCH", pathOf(name), { units: { ...units, [asked]: unit } }, version),
      );
      await view.plan();
    });
  const words = {
    production_rate: "In what time does a line make its “production rate”?",
    setup_time: "In what unit are the times of set-ups and changeovers?",
  }[asked];
  return words
    ? [h("p.note.warn", { role: "alert" }, words), h("p.actions", UNIT_ANSWERS[asked].map(answer))]
    : [problemNote(problem), h("p.offers", editLinks(name, problem.errors))];
}

/** A search that the clock ended, or a far better plan that was not taken. */
export function searchNotes(view) {
  const { plan, options } = view.desk;
  const time_limit = Math.min(
    Math.max(MORE_TIME * options.time_limit, USUAL.time_limit),
    MOST_SECONDS,
  );
  // It starts from where this one did. From this one, it would hold on to what is wrong with it.
  const again = {
    time_limit,
    afresh: options.afresh,
    previous_run_id: options.previous_run_id ?? undefined,
  };
  const { saving, share } = plan.better_plan ?? {};
  return [
    plan.stopped_by === "time_limit" &&
      bar(
        "The search was cut short, as on a busy machine. Some shortages here may be of its making, whatever cause they name.",
        actionButton(`Search for ${rounded(time_limit)} seconds`, () => view.plan(again)),
      ),
    plan.better_plan &&
      bar(
        `A plan made afresh should save ${money(saving)} (${percent(share)}), but would move many lots.`,
        actionButton("Plan afresh", () => view.plan({ afresh: true })),
      ),
  ];
}
