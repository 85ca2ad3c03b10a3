// Yesterday's lots and deliveries: confirmed with one click, or corrected first.

import { Problem, change, get } from "../lib/api.js";
import { weekday } from "../lib/dates.js";
import { withUnit } from "../lib/desk.js";
import { folded, h, keyed, table } from "../lib/dom.js";
import { draftOf, remembered } from "../lib/drafts.js";
import { listed } from "../lib/messages.js";
import { amount, counted } from "../lib/numbers.js";
import { onNewest, pathOf, rowsOf, summaryOf } from "../lib/plants.js";
import { checked, dateIn, dateInput, form, numberIn, numberInput, refuse } from "./form.js";
import { daysInWords } from "./handouts.js";

// What is made so far above or below the plan is more likely a slip of the finger.
const MOST_OVER_PLAN = 5;
const LEAST_OF_PLAN = 0.01;

/** The lots and receipts since the last morning. Today's release does not take them off. */
export function toConfirm({ working, plant, day, receipts, fixedLots }) {
  const past = (working?.lots ?? []).filter((lot) => lot.date < day && lot.quantity > 0);
  const since = [working?.start_date, past.at(-1)?.date, day].filter(Boolean).sort()[0];
  const sentOn = summaryOf(plant, "receipts")?.as_of;
  // One that was overdue when its file was sent has not come.
  const wasDue = (row) => row.standing || row.date >= sentOn;
  return {
    since,
    lots: past
      .filter((lot) => lot.date >= since)
      .map((lot) => ({ ...lot, decided: decidedOf(lot, fixedLots) })),
    receipts: receipts.filter(
      (row) => row.reference && !row.unread && row.date >= since && row.date < day && wasDue(row),
    ),
  };
}

/** The size that a lot was given after its release, as when its line broke down. */
function decidedOf({ date, item_id, line_id, quantity }, fixedLots) {
  const own = fixedLots.filter(
    (row) => row.date === date && row.item_id === item_id && (row.line_id ?? line_id) === line_id,
  );
  const sum = own.reduce((sum, row) => sum + row.quantity, 0);
  return own.length && !own.some((row) => row.unit) && sum !== quantity ? sum : undefined;
}

const isOpen = (each) =>
  each.lot_id ? each.status !== "made" : !["confirmed", "passed"].includes(each.standing);

export const isConfirmed = ({ lots, receipts }) => ![...lots, ...receipts].some(isOpen);

const usualOf = (lot) =>
  lot.made_quantity ?? lot.decided ?? (lot.status === "firm" ? lot.quantity : 0);

const isChanged = (lot) => lot.status !== "made" && lot.decided !== undefined;

const shownOf = (quantity) => Number(quantity.toFixed(2));

const keyOf = (row) => JSON.stringify([row.reference, row.item_id, row.date]);

export function confirmationInWords({ lots, receipts }) {
  const other = lots.filter((lot) => lot.status === "made" && lot.made_quantity !== lot.quantity);
  const what = listed(
    [
      lots.length > 0 &&
        `${counted(lots.length, "lot")} of ${daysInWords(lots.map((it) => it.date))}`,
      receipts.length > 0 &&
        `${receipts.length} ${receipts.length > 1 ? "deliveries" : "delivery"}`,
    ].filter(Boolean),
  );
  if (!isConfirmed({ lots, receipts })) return `To confirm: ${what}.`;
  return `Confirmed: ${what}.${other.length ? ` ${counted(other.length, "lot")} differed from the plan.` : ""}`;
}

export function confirmationForm(view, { lots, receipts }) {
  const { name, titleOf } = view.desk;
  const draft = draftOf(name, "confirmations");
  const control = (input, key, label) => {
    Object.assign(input, {
      name: key,
      ariaLabel: label,
    }).dataset.pointer = `/${encodeURIComponent(key)}`;
    return keyed(key, input);
  };
  const sizeOf = (quantity, key, label) => control(numberInput(shownOf(quantity)), key, label);
  const made = lots.map((lot) => ({
    lot,
    size: sizeOf(
      usualOf(lot),
      lot.lot_id,
      `Made of ${titleOf(lot.item_id)} on ${weekday(lot.date)}`,
    ),
  }));
  const came = receipts.map((row) => ({
    row,
    size: sizeOf(row.quantity, `quantity ${keyOf(row)}`, `Came of ${row.reference}`),
    day: control(dateInput(row.date), `date ${keyOf(row)}`, `Day of ${row.reference}`),
  }));

  /** What was left as it is shown keeps all its digits. */
  function quantityIn(input, usual, planned) {
    const given = numberIn(input);
    if (given === undefined || given < 0) refuse(input, "Give the quantity, or 0 for none.");
    if (given === shownOf(usual)) return usual;
    const agree = () => (input.dataset.agreed = input.value);
    const doubt =
      given > MOST_OVER_PLAN * planned
        ? `That is over ${MOST_OVER_PLAN} times the plan.`
        : given > 0 && given < LEAST_OF_PLAN * planned && `That is read as only ${amount(given)}.`;
    if (doubt && input.dataset.agreed !== input.value)
      refuse(input, doubt, { answers: [["It is right", agree]] });
    return given;
  }

  const read = () => ({
    lots: made.map(({ lot, size }) => ({
      lot,
      quantity: quantityIn(size, usualOf(lot), lot.quantity),
    })),
    receipts: came.map(({ row, size, day }) => ({
      row,
      quantity: quantityIn(size, row.quantity, row.quantity),
      date: dateIn(day) ?? row.date,
    })),
  });

  async function submit() {
    const said = checked(read);
    try {
      view.saving = onNewest(name, async (plant) => {
        const body = await confirmationsOf(plant, said, titleOf);
        await change("POST", `${pathOf(name)}/confirmations`, body, plant.version);
      });
      await view.saving;
    } catch (error) {
      if (error.status !== 409) throw error;
      view.confirmationNote = error;
      return view.refresh();
    }
    draft.clear();
    await view.refresh();
  }

  const cell = (input) => h("div.field", input, h("p.error"));
  const lotColumns = [
    { head: "Lot", cell: ({ lot }) => [titleOf(lot.item_id), lotInWords(lot)] },
    { head: "Planned", cell: ({ lot }) => withUnit(lot.quantity, lot.unit), number: true },
    { head: "Made", cell: ({ size }) => cell(size) },
  ];
  const receiptColumns = [
    { head: "Delivery", cell: ({ row }) => [row.item_id, h("small", row.reference)] },
    {
      head: "Ordered",
      cell: ({ row }) => withUnit(row.quantity, row.unit),
      number: true,
      minor: true,
    },
    { head: "Came, or will come", cell: ({ size, day }) => h("div.came", cell(size), cell(day)) },
  ];
  const isDone = isConfirmed({ lots, receipts });
  const unreleased = lots.filter((lot) => lot.status === "planned" && !isChanged(lot)).length;
  const changed = lots.filter(isChanged).length;
  const submitter = keyed("confirm", h(isDone ? "button.plain" : "button.primary"));
  const fold = folded(
    isDone ? "Correct them" : "Correct what went otherwise",
    made.length > 0 && table("Lots to confirm", lotColumns, made),
    came.length > 0 && table("Deliveries to confirm", receiptColumns, came),
  );
  const label = () => {
    const usual = unreleased || changed ? "Confirm these quantities" : "All went as planned";
    submitter.textContent = isDone || draft.get() ? "Confirm with my corrections" : usual;
    submitter.hidden = isDone && !draft.get();
  };
  const element = form(
    submit,
    unreleased > 0 &&
      h(
        "p.note.warn",
        `${counted(unreleased, "lot")} of these days had not been released. Each counts as not made, unless you give its quantity.`,
      ),
    changed > 0 &&
      h(
        "p.note.warn",
        `${counted(changed, "lot")} had been changed after the release. What was decided then is filled in.`,
      ),
    fold,
    h("p.actions", submitter),
  );
  element.classList.add("confirming");
  fold.open = Boolean(draft.get() || unreleased || changed);
  remembered(element, draft).addEventListener("input", label);
  label();
  return element;
}

const lotInWords = ({ date, line_id, status }) =>
  h(
    "small",
    [weekday(date), line_id, status === "planned" && "not released"].filter(Boolean).join(", "),
  );

/** Refuses to overwrite what a colleague has confirmed otherwise since this was shown. */
async function confirmationsOf(plant, said, titleOf) {
  const [working, rows] = await Promise.all([
    said.lots.length > 0 && get(`${pathOf(plant.name)}/plan`),
    rowsOf(plant, "receipts"),
  ]);
  const now = new Map(working.lots?.map((lot) => [lot.lot_id, lot.made_quantity]));
  const isSame = (one) => (row) => row.reference === one.reference && row.item_id === one.item_id;
  const has = (row, { date, quantity }) =>
    rows.some((it) => isSame(row)(it) && it.date === date && it.quantity === quantity);
  const overtaken = [
    ...said.lots
      .filter(
        ({ lot, quantity }) =>
          !now.has(lot.lot_id) || ![lot.made_quantity, quantity].includes(now.get(lot.lot_id)),
      )
      .map(({ lot }) => titleOf(lot.item_id)),
    ...said.receipts
      .filter((it) => !has(it.row, it.row) && !has(it.row, it))
      .map((it) => it.row.reference),
  ];
  if (overtaken.length) {
    const detail = `Someone has meanwhile changed ${listed(overtaken.slice(0, 5))}, so nothing was confirmed. These are the newest figures, with what you have typed.`;
    throw new Problem({ detail, status: 409 });
  }
  const open = said.receipts.filter((it) => has(it.row, it.row));
  return {
    lots: said.lots.map(({ lot, quantity }) => ({ lot_id: lot.lot_id, quantity })),
    receipts: open.map(({ row: { reference, item_id, date: due }, date, quantity }) => ({
      reference,
      item_id,
      due,
      date,
      quantity,
    })),
  };
}
