// The first thing that a planner sees: the example, or a plant of their own.

import { ROOT, change, get, post, upload } from "../lib/api.js";
import { h, intro, link } from "../lib/dom.js";
import { checked, field, form, refuse } from "../components/form.js";
import { startPlan } from "../components/plan-settings.js";
import { EXAMPLE, addressOf, firstDayOf, pathOf } from "../lib/plants.js";

const EXAMPLE_TABLES = [
  ...["items", "sales", "stock", "orders", "receipts", "lines", "calendar"],
  ...["routings", "families", "materials", "recipes", "shifts", "changeovers", "customers"],
  "events",
];
const PLANT_NAME = /^[\p{L}\p{N}_]([\p{L}\p{N}_ .()+&-]*[\p{L}\p{N}_.)])?$/u;

const exists = async (name) => (await get("v1/plants")).plants.some((each) => each.name === name);

async function tryExample() {
  const path = pathOf(EXAMPLE);
  if (!(await exists(EXAMPLE))) await change("PUT", path, { country: "DE" });
  const saved = (await get(path)).tables.map((each) => each.table);
  for (const name of EXAMPLE_TABLES.filter((each) => !saved.includes(each))) {
    const content = await (await fetch(new URL(`static/dairy/${name}.csv`, ROOT))).blob();
    await post(`${path}/files`, upload(new File([content], `${name}.csv`), {}));
  }
  await startPlan(EXAMPLE, { start_date: firstDayOf(await get(path)) });
}

export function startView(stage) {
  const name = h("input", { maxLength: 100, autocomplete: "off" });

  async function create() {
    const plant = name.value.trim();
    checked(() => {
      if (!PLANT_NAME.test(plant))
        refuse(name, "Give it a name of letters, digits, spaces and . - _ ( ) + &.");
    });
    if (!(await exists(plant))) await change("PUT", pathOf(plant), {});
    location.hash = addressOf("plant", { plant });
  }

  const card = (title, text, content) => h("section.card", h("h2", title), h("p", text), content);
  stage.append(
    h(
      "div.column",
      intro(
        "What to make this week, and why",
        "Drop in your exports, and get a plan for each line that keeps to hours, shelf life and materials, with the cause of every shortage.",
      ),
      h(
        "div.halves.even.choices",
        card(
          "See it work",
          "An invented dairy with 61 items on four lines, changeovers, tanks and twelve weeks of sales. Its plan takes about half a minute.",
          form(tryExample, h("button.primary", "Try the example dairy")),
        ),
        card(
          "Set up your plant",
          "It keeps your files, so that next week needs only the new ones.",
          form(create, field("/name", "Its name", name), h("button.primary", "Set it up")),
        ),
      ),
      h(
        "p.quiet",
        "For steady demand, the ",
        link("#/catalogs", "tools"),
        " find lot sizes. They begin with ",
        link("#/plans?example=exact", "the example of Das, Roy and Kar (2010)"),
        ".",
      ),
    ),
  );
}
