// A view of the planner's desk. It is drawn anew after each change, here or by a colleague.

import { get, untilViewIsLeft } from "../lib/api.js";
import { weekday } from "../lib/dates.js";
import { Desk, planPath } from "../lib/desk.js";
import { keptEdits, undo } from "../lib/edits.js";
import { bar, fill, h, keyed, link } from "../lib/dom.js";
import { morningOf, noteInAddress, pathOf } from "../lib/plants.js";
import { startView } from "../views/start.js";
import { plantHeading } from "./plant-frame.js";
import { actionButton, resultOf, showFailure } from "./problems.js";
import { showTrial } from "./trial.js";

export class DeskView {
  /** It holds a plan's progress while that is being made. */
  progress = h("div");
  #turn = 0;

  /**
   * `besides(plant)` gives what else the view needs on the desk. `prepare(view)` is called once, and
   * gives the function that draws a desk.
   */
  static async show(stage, query, { address, besides }, prepare) {
    const desk = await Desk.open(query, besides);
    const view = Object.assign(new DeskView(), { stage, query, besides, desk });
    if (!view.desk) return startView(stage);
    query.set("plant", view.desk.name);
    noteInAddress({ plant: view.desk.name });
    view.heading = (title) => plantHeading(address, title, view.desk.plant);
    view.draw = prepare(view);
    view.#watch();
    view.#drawn();
    if (query.has("trial") && address !== "what-if") showTrial(view, query.get("trial"));
  }

  /** Reads everything again. With `toNewest`, it leaves a plan that the address named. */
  refresh = async (toNewest = true) => {
    if (!this.stage.isConnected) return;
    if (toNewest && this.query.has("run")) {
      this.query.delete("run");
      noteInAddress({ run: null });
    }
    const turn = ++this.#turn;
    const desk = await Desk.open(this.query, this.besides);
    if (turn !== this.#turn) return;
    this.desk = desk;
    this.#drawn();
  };

  plan = async (settings) => {
    // A plan that overtook a confirmation would be out of date at once.
    await this.saving?.catch(() => {});
    await this.desk.startPlan(settings);
    await this.refresh();
  };

  /** Draws the same desk, and keeps the focus: on its control, or else on the next thing to do. */
  redraw = () => {
    const wasInside = this.stage.contains(document.activeElement);
    this.focused = (wasInside && document.activeElement.dataset.key) || this.focused;
    this.draw(this.desk);
    if (document.activeElement !== document.body || !(wasInside || this.focused)) return;
    const controls = [...this.stage.querySelectorAll("[data-key]:not([hidden])")];
    const own = controls.find((each) => each.dataset.key === this.focused);
    // A plan that has just come is to be read. Enter must not release it unseen.
    const lead = this.focused === "plan" && this.stage.querySelector(".lead");
    if (lead) lead.tabIndex = -1;
    (lead || own || this.stage.querySelector(".primary"))?.focus({ preventScroll: true });
    if (!this.desk.isPlanning) this.focused = undefined;
  };

  #drawn() {
    this.redraw();
    if (!this.desk.isPlanning) return;
    const turn = this.#turn;
    fill(this.progress, h("p.quiet.busy", "Planning…"));
    resultOf(`${planPath(this.desk.run.run_id)}?limit=0`, this.progress)
      .catch(() => {})
      .then(() => turn === this.#turn && this.refresh(false))
      .catch(showFailure);
  }

  /** A tab that is come back to may be of yesterday, and files may have been saved meanwhile. */
  #watch() {
    const look = async () => {
      if (document.hidden || document.querySelector("dialog")) return;
      const plant = await get(pathOf(this.desk.name));
      if (plant.version !== this.desk.plant.version || morningOf(plant) !== this.desk.day)
        await this.refresh(false);
    };
    for (const type of ["visibilitychange", "plant-saved"])
      addEventListener(type, () => look().catch(() => {}), { signal: untilViewIsLeft() });
  }

  /** The last decision that was kept, and the way back. */
  keptNote() {
    const last = keptEdits(this.desk).edits.at(-1);
    const back = () => undo(this.desk).finally(this.refresh);
    return (
      last &&
      h(
        "p.note.good.with-action",
        h("span", `Kept: ${last.title}.`),
        keyed("undo", actionButton("Undo", back)),
      )
    );
  }

  /** Why the plan that is shown is not the one to go by, if it is not. */
  ageNote() {
    const { plan, newest, isOfToday, isCurrent, day, address } = this.desk;
    if (newest && newest.run_id !== plan.run_id)
      return bar("There is a newer plan than this.", link(address("week"), "Open the newest"));
    if (!isOfToday)
      return bar(
        `This plan is of ${weekday(plan.start_date)}, and it is now ${weekday(day)}.`,
        link(address("today"), "Plan today"),
      );
    const again = actionButton("Plan again", () => this.plan(), "primary");
    const words = "The plant has changed since this plan. Its figures and downloads are as before.";
    return !isCurrent && bar(words, again);
  }
}
