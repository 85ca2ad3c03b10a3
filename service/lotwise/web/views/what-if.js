// What if: a new order, a line that is down, or a promotion.

import { dayChooser, hoursIn, itemChooser } from "../components/decision-dialogs.js";
import { DeskView } from "../components/desk-view.js";
import { eventFields } from "../components/event-fields.js";
import { amountIn, checked, field, form, numberInput, refuse } from "../components/form.js";
import { fillWithTrial, trialOf } from "../components/trial.js";
import { daysAfter } from "../lib/dates.js";
import { addEvent, addOrder, takeLineDown } from "../lib/decisions.js";
import { button, fill, h, keyed, link, select } from "../lib/dom.js";
import { draftOf, remembered } from "../lib/drafts.js";
import { noteInAddress, rowsOf, sourcesOf } from "../lib/plants.js";

const QUESTIONS = new Map([
  ["order", ["A new order", orderFields]],
  ["line", ["A line is down", lineFields]],
  ["promotion", ["A promotion", promotionFields]],
]);

export function whatIfView(stage, _, query) {
  async function besides(plant) {
    const tables = ["customers", "events", "items"].map((table) => rowsOf(plant, table));
    const [customers, events, itemRows] = await Promise.all(tables);
    return { customers, events, itemRows };
  }

  return DeskView.show(stage, query, { address: "what-if", besides }, (view) => {
    const [asking, answer] = [h("div"), h("section.card.answer", { hidden: true })];
    stage.append(asking, answer);

    function show(trial) {
      noteInAddress({ trial });
      answer.hidden = !trial;
      if (!trial) return fill(answer);
      const onEnd = (isKept) => {
        if (isKept) draftOf(view.desk.name, "what if", query.get("kind") ?? "order").clear();
        view.focused = "try";
        show(null);
        view.redraw();
      };
      const retry = (order) => ask(addOrder(order));
      // A later trial takes the card from an earlier one that is still being worked out.
      const own = fill(answer, h("div")).firstChild;
      fillWithTrial(own, view, trial, { verb: "Adopt it", onEnd, retry });
      answer.scrollIntoView({ block: "nearest" });
    }

    const ask = async (decide) => show(await trialOf(view, decide));
    if (query.has("trial")) show(query.get("trial"));
    return () => fill(asking, view.heading("What if"), questions(view, ask));
  });
}

function questions(view, ask) {
  const { desk, query } = view;
  if (desk.isPlanning) return [view.keptNote(), view.progress];
  if (!desk.isOfToday)
    return h(
      "section.card",
      h("p.lead", "A question needs today’s plan to compare with."),
      h("p", link(desk.address("today"), "Plan today")),
    );
  const kinds = [...QUESTIONS.keys()].filter((each) => each !== "line" || desk.plan.lines.length);
  const kind = kinds.find((each) => each === query.get("kind")) ?? "order";
  const tab = (each) => {
    const control = button(QUESTIONS.get(each)[0], () => {
      query.set("kind", each);
      noteInAddress({ kind: each });
      view.redraw();
    });
    return keyed(each, Object.assign(control, { ariaPressed: String(each === kind) }));
  };
  const { elements, read } = QUESTIONS.get(kind)[1](desk);
  const inputs = form(
    () => ask(checked(read)),
    elements,
    h(
      "p.actions",
      keyed("try", h("button.primary", "Work it out")),
      h("span.quiet", "Nothing is saved until you adopt it."),
    ),
  );
  for (const control of inputs.querySelectorAll("[data-pointer]"))
    keyed(control.dataset.pointer, Object.assign(control, { name: control.dataset.pointer }));
  return h(
    "section.card",
    view.keptNote(),
    h("p.tabs", kinds.map(tab)),
    remembered(inputs, draftOf(desk.name, "what if", kind)),
  );
}

function orderFields(desk) {
  const { plan, customers, items } = desk;
  const [item, size] = [itemChooser(desk, [...items.keys()]), numberInput()];
  const day = dayChooser(plan, [plan.end_date, daysAfter(plan.start_date, 3)].sort()[0]);
  const customer = select([["", "Any"], ...customers.map((it) => [it.id, it.name ?? it.id])]);
  const [reference, unit] = [h("input", { maxLength: 100, autocomplete: "off" }), h("span.unit")];
  item.oninput = () => fill(unit, items.get(item.value)?.unit);
  item.oninput();
  const sources = sourcesOf(desk.plant, "orders").map((each) => [each, each]);
  const source = select(sources);
  const help =
    "It comes on top of the forecast, and after all other orders. Your next file of orders replaces it, so enter it in your own system too.";
  return {
    elements: [
      h("p.quiet", help),
      h(
        "div.grid",
        field("/item_id", "Item", item),
        field("/quantity", "Quantity", size, { beside: unit }),
        field("/date", "Due", day),
        customers.length > 0 && field("/customer_id", "Customer", customer),
        field("/reference", "Reference", reference),
        sources.length > 1 && field("/source", "It will be in the files of", source),
      ),
    ],
    read: () =>
      addOrder({
        item_id: item.value,
        date: day.value,
        quantity: amountIn(size),
        source: source.value || undefined,
        customer_id: customer.value || undefined,
        reference: reference.value.trim() || undefined,
      }),
  };
}

function lineFields({ plan }) {
  const line = select(plan.lines.map(({ line_id }) => [line_id, line_id]));
  const [first, last, hours] = [dayChooser(plan), dayChooser(plan), numberInput(0)];
  first.addEventListener("input", () => last.value < first.value && (last.value = first.value));

  function read() {
    if (last.value < first.value) refuse(last, "It cannot end before it begins.");
    return takeLineDown(line.value, first.value, last.value, hoursIn(hours));
  }

  return {
    read,
    elements: [
      h("p.quiet", "Its released and fixed lots that no longer fit are planned anew."),
      h(
        "div.grid",
        field("/line_id", "Line", line),
        field("/date", "From", first),
        field("/end_date", "Until", last),
        field("/hours", "Hours left a day", hours),
      ),
    ],
  };
}

function promotionFields({ plan, events, itemRows }) {
  const date = daysAfter(plan.start_date, 7);
  const { elements, read } = eventFields(
    [{ date, end_date: daysAfter(date, 5) }],
    events,
    itemRows,
  );
  return { elements, read: () => addEvent(read()) };
}
