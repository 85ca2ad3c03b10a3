// Releasing a plan to the floor, and taking that back.

import { change } from "../lib/api.js";
import { daysFrom, weekday } from "../lib/dates.js";
import { h, keyed, select } from "../lib/dom.js";
import { listed } from "../lib/messages.js";
import { counted } from "../lib/numbers.js";
import { pathOf, undoChanges } from "../lib/plants.js";
import { field, form } from "./form.js";
import { actionButton } from "./problems.js";

const MOST_DAYS = 14;

/**
 * As many working days as last time, and the closed days after them: nobody is in on a Sunday to
 * release the tanks that Monday needs.
 */
export function usualThrough({ plan, working }) {
  const days = daysFrom(plan.start_date, plan.end_date);
  const isOpen = (date) =>
    !plan.lines.length ||
    plan.lines.some((line) =>
      line.days.some((it) => it.date === date && it.hours + it.used_hours > 0),
    );
  const wasAhead = (lot) => lot.date > working.start_date && lot.date <= working.released_through;
  const ahead = new Set(working?.lots.filter(wasAhead).map((lot) => lot.date)).size;
  const next = days.slice(1).filter(isOpen)[ahead];
  const last = next ? days[days.indexOf(next) - 1] : days[0];
  return working?.released_through > last && working.released_through <= plan.end_date
    ? working.released_through
    : last;
}

/** `view.through` is the last day to release. */
export function releaseForm(view, isNext) {
  const { plan, name, isReleased, working } = view.desk;
  const days = daysFrom(plan.start_date, plan.end_date).filter(
    (day, place) =>
      (place < MOST_DAYS || day === view.through) && !(day < working?.released_through),
  );
  const through = select(
    (days.length ? days : [view.through]).map((day) => [day, weekday(day)]),
    { value: view.through },
  );
  through.onchange = () => {
    view.chosenThrough = through.value;
    view.redraw();
  };
  const isDone = isReleased && view.through <= working.released_through;
  const count = (rows, name) => rows.filter((each) => each[name] <= view.through).length;
  const what = [
    counted(count(plan.lots, "date"), "lot"),
    count(plan.batches, "date") > 0 && "the tanks",
    count(plan.purchases, "order_date") > 0 &&
      counted(count(plan.purchases, "order_date"), "purchase"),
  ];

  async function submit() {
    const body = { run_id: plan.run_id, through: through.value };
    try {
      const { version, changed } = await change("POST", `${pathOf(name)}/release`, body);
      if (changed) view.releasedAs = version;
    } catch (error) {
      if (error.status !== 409) throw error;
      view.releaseNote =
        "The plant has changed since this plan, so nothing was released. Plan again.";
    }
    view.chosenThrough = undefined;
    await view.refresh();
  }

  async function takeBack() {
    await undoChanges(name, view.releasedAs - 1, view.releasedAs);
    view.releasedAs = undefined;
    await view.plan({ previous_run_id: plan.run_id });
  }

  const submitter = h(isNext && !isDone ? "button.primary" : "button.plain", "Release");
  return form(
    submit,
    !isDone &&
      h("p", `This makes ${listed(what.filter(Boolean))} firm. Later days stay open to change.`),
    h(
      "div.asking",
      field("/through", isDone ? "Released through" : "Release through", keyed("through", through)),
      !isDone && keyed("release", submitter),
      isDone &&
        view.releasedAs === view.desk.plant.version &&
        actionButton("Undo the release", takeBack),
    ),
  );
}
