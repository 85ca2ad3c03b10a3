// Trying a decision: its effect is shown, and it is then kept or dropped.

import { Problem, remove } from "../lib/api.js";
import { planPath } from "../lib/desk.js";
import { button, dialog, fill, h } from "../lib/dom.js";
import { editOf, keep, startTrial } from "../lib/edits.js";
import { noteInAddress } from "../lib/plants.js";
import { effectOf } from "./effect.js";
import { form } from "./form.js";
import { problemNote, resultOf } from "./problems.js";

/** `decide(desk)` gives the edit. It gets the newest desk, so that no colleague's work is lost. */
export async function trialOf(view, decide) {
  await view.refresh();
  const { desk } = view;
  if (!desk.isOfToday) {
    const detail = desk.isPlanning
      ? "A new plan is being made. Try again when it is there."
      : "There is no plan for today yet. Make that first.";
    throw new Problem({ detail });
  }
  return startTrial(desk, await decide(desk));
}

/** Fills the box with a trial's progress, and then its effect. `onEnd` is told if it was kept. */
export async function fillWithTrial(box, view, run, { verb, onEnd, retry }) {
  // A trial is of no use once it is dropped, and one that is still going holds a worker.
  const drop = () => {
    remove(`v1/runs/${encodeURIComponent(run)}`).catch(() => {});
    onEnd(false);
  };
  const [title, waiting] = [h("h2"), h("div", h("p.quiet.busy", "Working out its effect…"))];
  fill(box, title, waiting);
  try {
    const edit = await editOf(run);
    title.textContent = edit.title;
    const trial = await resultOf(`${planPath(run)}?limit=0`, waiting);
    const submit = async () => {
      await keep(view.desk, run);
      onEnd(true);
      await view.refresh();
    };
    const kept = h("button.primary", verb);
    const actions = form(submit, h("p.actions", kept, button("Drop it", drop)));
    fill(waiting, h("div.effect", effectOf(view.desk, trial, edit, retry)), actions);
    kept.focus({ preventScroll: true });
  } catch (error) {
    if (error.name === "AbortError") return;
    fill(waiting, problemNote(error), h("p.actions", button("Drop it", drop)));
  }
}

/** In a dialog, which a reload opens again. */
export function showTrial(view, run, key) {
  const content = h("div");
  const box = dialog("The effect", content);
  box.classList.add("wide");
  noteInAddress({ trial: run });
  box.addEventListener("close", () => {
    if (!view.stage.isConnected) return;
    noteInAddress({ trial: null });
    view.focused = key;
    view.redraw();
  });
  return fillWithTrial(content, view, run, { verb: "Keep it", onEnd: () => box.close() });
}
