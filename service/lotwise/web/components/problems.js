// Waiting, failing and warning, the same in every view.

import { get, post } from "../lib/api.js";
import { button, fill, folded, h, notice } from "../lib/dom.js";
import { errorInWords, inWords } from "../lib/messages.js";

export const problemNote = (error) => h("p.note.bad", { role: "alert" }, errorInWords(error));

export const warningNotes = (warnings) => warnings.map((each) => h("p.note.warn", inWords(each)));

/** An item of a plant's answer, with what is wrong with it. `opener` is shown if it has an answer. */
export const itemWithNotes = (item, opener) => [
  item.error ? (item.item_id ?? `Row ${item.row}`) : opener,
  h("small", item.name),
  item.fault && h("small.bad", inWords(item.fault)),
  item.warnings.map((each) => h("small.warn", inWords(each))),
];

/** For what fails away from any form. */
export function showFailure(error) {
  if (error.name !== "AbortError") notice("Problem", problemNote(error));
}

/** A button whose work takes a moment. It does nothing more meanwhile, and says if that failed. */
export function actionButton(text, work, kind) {
  const control = button(
    text,
    async () => {
      if (control.ariaBusy) return;
      control.ariaBusy = "true";
      await work().catch(showFailure);
      control.ariaBusy = null;
    },
    kind,
  );
  return control;
}

/** A box that holds what `make` gives, once it has, or else why not. */
export function later(make, waiting = "Working…") {
  const box = h("div.later", h("p.quiet.busy", waiting));
  make().then(
    (content) => fill(box, content),
    (error) => error.name === "AbortError" || fill(box, problemNote(error)),
  );
  return box;
}

/** It asks `make` for its content when it is first opened, and again after its `reload()`. */
export function foldedUntilOpened(title, make) {
  const box = h("div");
  const fold = folded(title, box);
  const load = () => fold.open && !box.hasChildNodes() && fill(box, later(make));
  fold.addEventListener("toggle", load);
  fold.reload = () => {
    fill(box);
    load();
  };
  return fold;
}

/** A run's result. Meanwhile the box shows its progress, and a way to stop it. */
export function resultOf(path, box) {
  const [bar, status] = [h("progress", { max: 1, ariaLabel: "Progress" }), h("span")];
  return get(path, (run) => {
    if (!bar.isConnected) {
      // If it has just ended, there is nothing to stop.
      const stop = () => post(`v1/runs/${run.run_id}/cancel`).catch(() => {});
      fill(box, h("div.card.progress", status, bar, button("Stop", stop)));
    }
    status.textContent =
      run.status === "queued"
        ? run.queue_position > 1
          ? `Waiting for a worker, behind ${run.queue_position - 1} more of your runs…`
          : "Waiting for a worker…"
        : `Planning… ${Math.floor(100 * run.progress)}%`;
    if (run.progress) bar.value = run.progress;
  });
}
