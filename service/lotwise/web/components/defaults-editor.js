// A saved plant's defaults and settings, edited in place.

import { change, get } from "../lib/api.js";
import { h, select } from "../lib/dom.js";
import { draftOf, remembered } from "../lib/drafts.js";
import { pathOf } from "../lib/plants.js";
import { checked, field, form, guarded } from "./form.js";
import { itemFields } from "./item-fields.js";
import { ON_THE_LINE, changedMeanwhile } from "./table-editor.js";

const FIRST_DEFAULTS = ["shelf_life", "holding_rate", "setup_cost", "target_fill_rate"];
const DEFAULTS = [
  ...FIRST_DEFAULTS,
  ...ON_THE_LINE,
  ...["line_id", "family_id", "unit_cost", "price", "holding_cost", "deterioration_rate"],
  ...["lead_time", "hold_time", "shortage_cost", "disposal_cost", "safety_stock"],
  ...["min_remaining_life", "min_lot", "max_lot", "lot_multiple", "max_stock", "discount_rate"],
];
const PERIODS = ["day", "week", "month"].map((each) => [each, `A ${each}`]);

const settingsOf = ({ defaults, units, sales_period, country, currency }) =>
  JSON.stringify([defaults, units, sales_period, country, currency]);

/** Where the plant is. `read` gives the two settings. */
export function placeFields({ country, currency }) {
  const [land, money] = [country, currency].map((value) =>
    h("input", { value: value ?? "", maxLength: 50, autocomplete: "off" }),
  );
  return {
    element: h(
      "div.pair",
      field("/country", "Country", land, {
        help: "Such as DE, or DE-BY, for its public holidays.",
      }),
      field("/currency", "Currency", money, { help: "Of your costs and prices, such as EUR." }),
    ),
    read: () => ({ country: land.value.trim(), currency: money.value.trim() }),
  };
}

export function defaultsEditor(plant, onSaved) {
  const { name } = plant;
  const inputs = itemFields({
    schema: "PlantItem",
    home: "defaults",
    first: FIRST_DEFAULTS,
    names: [...DEFAULTS, ...Object.keys(plant.defaults)],
    values: plant.defaults,
    units: plant.units,
    usual: Object.fromEntries(ON_THE_LINE.map((each) => [each, "hour"])),
    bases: ["day"],
  });
  const [period, place] = [select(PERIODS, { value: plant.sales_period }), placeFields(plant)];
  const draft = draftOf(name, "defaults");

  async function save() {
    const { defaults, units } = checked(inputs.read);
    const [known, newest] = [plant, (plant = await get(pathOf(name)))];
    if (settingsOf(known) !== settingsOf(newest)) throw changedMeanwhile();
    // The plant's other units are those of its tables.
    const others = Object.entries(plant.units).filter(([each]) => !(each in defaults));
    const body = {
      defaults: { attributes: plant.defaults.attributes, ...defaults },
      units: { ...Object.fromEntries(others), ...units },
      sales_period: period.value,
      ...place.read(),
    };
    const saved = await change("PATCH", pathOf(name), body, plant.version);
    draft.clear();
    await onSaved(saved);
  }

  const element = form(
    save,
    h("p.quiet", "For blank cells of the item list, and for what it has no column for."),
    h(
      "div.halves.even",
      h(
        "div",
        inputs.first,
        field("/sales_period", "Sales period", period, { help: "What a row of sales covers." }),
        place.element,
      ),
      h("div", inputs.rest),
    ),
    h("p.actions", h("button.primary", "Save the defaults")),
  );
  for (const control of element.querySelectorAll("input, select"))
    control.name = control.dataset.pointer ?? control.ariaLabel;
  return guarded(remembered(element, draft));
}
