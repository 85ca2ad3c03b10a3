// The buyer's list: what to order, and whether that has been done.

import { change } from "../lib/api.js";
import { weekday } from "../lib/dates.js";
import { withUnit } from "../lib/desk.js";
import { h, keyed, link, table } from "../lib/dom.js";
import { pathOf } from "../lib/plants.js";
import { handout } from "./handouts.js";
import { showFailure } from "./problems.js";

const TITLE = "The buyer’s list";

/** `placedCell` is for the last column, which by default has a box to tick on paper. Null leaves it out. */
export function buyersList(purchases, origin, notes, placedCell = () => h("span.box")) {
  const material = ({ material_id, name }) => [
    h("b", material_id),
    name && name !== material_id && ` ${name}`,
  ];
  const columns = [
    { head: "Order on", cell: (each) => weekday(each.order_date), minor: true },
    { head: "Material", cell: material },
    { head: "Quantity", cell: (each) => withUnit(each.quantity, each.unit), number: true },
    { head: "Needed on", cell: (each) => weekday(each.date) },
    { head: "Reference", cell: (each) => h("small", each.reference), minor: true },
    placedCell && { head: "Placed", cell: placedCell },
  ];
  const rows = purchases.toSorted((a, b) => a.order_date.localeCompare(b.order_date));
  const list = rows.length ? table(TITLE, columns, rows) : h("p.quiet", "Nothing to order.");
  return handout(TITLE, origin, notes, list);
}

/** A released purchase stays on the list until it is placed. `drafts` await their release. */
export function purchasesToPlace(view, drafts, origin, notes) {
  const { working, day, name, address, receipts } = view.desk;
  const rows = new Map(receipts.map((row) => [row.reference, row]));
  const purchases = (working?.purchases ?? [])
    .filter((each) => each.status === "firm" && rows.has(each.reference))
    .map((each) => ({ ...each, ...rows.get(each.reference) }))
    .filter((each) => each.date >= day && (each.standing === "released" || each.order_date >= day));

  function tick({ reference, material_id, standing }) {
    if (!standing) return h("small", "not released");
    const box = h("input", {
      type: "checkbox",
      checked: standing !== "released",
      disabled: !["released", "placed"].includes(standing),
      ariaLabel: `Placed: ${material_id}, ${reference}`,
    });
    box.onchange = async () => {
      const receipts = [{ reference, placed: box.checked }];
      try {
        await change("POST", `${pathOf(name)}/confirmations`, { receipts });
      } catch (error) {
        box.checked = !box.checked;
        return showFailure(error);
      }
      await view.refresh().catch(showFailure);
    };
    return keyed(`placed ${reference}`, box);
  }

  const late = purchases.some((each) => each.order_date < day);
  const words = "Some of these were to be ordered before today, and are not ticked.";
  const listed = new Set(purchases.map((each) => each.reference));
  const all = [...purchases, ...drafts.filter((each) => !listed.has(each.reference))];
  const sheet = buyersList(all, origin, [notes, late && h("p.note.warn", words)], tick);
  const editor = link(address("plant", { edit: "receipts" }), "See or change all that is on order");
  sheet.append(h("p.offers", editor));
  return sheet;
}
