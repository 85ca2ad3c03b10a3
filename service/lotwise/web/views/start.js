// The first thing that a planner sees: the example, or a plant of their own.

import { placeFields } from "../components/defaults-editor.js";
import { checked, field, form, refuse } from "../components/form.js";
import { change, get } from "../lib/api.js";
import { Desk } from "../lib/desk.js";
import { h, intro, link } from "../lib/dom.js";
import { EXAMPLE, setUpExample } from "../lib/example.js";
import { addressOf, pathOf } from "../lib/plants.js";

const PLANT_NAME = /^[\p{L}\p{N}_]([\p{L}\p{N}_ .()+&-]*[\p{L}\p{N}_.)])?$/u;

const exists = async (name) => (await get("v1/plants")).plants.some((each) => each.name === name);

async function tryExample() {
  await setUpExample();
  const desk = await Desk.open(new URLSearchParams({ plant: EXAMPLE }));
  if (!desk.run && !desk.working) await desk.startPlan();
  location.hash = desk.address("today");
}

export function startView(stage) {
  const name = h("input", { maxLength: 100, autocomplete: "off" });
  const place = placeFields({});

  async function create() {
    const plant = name.value.trim();
    checked(() => {
      if (!PLANT_NAME.test(plant))
        refuse(name, "Give it a name of letters, digits, spaces and . - _ ( ) + &.");
    });
    if (!(await exists(plant))) await change("PUT", pathOf(plant), place.read());
    location.hash = addressOf("today", { plant });
  }

  const card = (title, text, content) => h("section.card", h("h2", title), h("p", text), content);
  stage.append(
    h(
      "div.column",
      intro(
        "What to make today, and why",
        "Drop in your exports, and get a plan for each line that keeps to hours, shelf life and materials, with the cause of every shortage.",
      ),
      h(
        "div.halves.even.choices",
        card(
          "See it work",
          "An invented dairy with 61 items on four lines, changeovers, tanks and twelve weeks of sales. Its first plan takes about half a minute, and you can then play it forward a day at a time.",
          form(tryExample, h("button.primary", "Try the example dairy")),
        ),
        card(
          "Set up your plant",
          "It keeps your files, so that each morning needs only the new ones.",
          form(
            create,
            field("/name", "Its name", name),
            place.element,
            h("button.primary", "Set it up"),
          ),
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
