// A form beside its answer, for requests that are typed in: one item, and a schedule.

import { get, post } from "../lib/api.js";
import { button, fill, h, intro, offers, section, table } from "../lib/dom.js";
import { checked, form, showDoubts, showProblem } from "./form.js";
import { problemNote, resultOf } from "./problems.js";
import { example } from "../lib/schema.js";

/** `fields(request)` gives {elements, read}, and `answer(result, request)` the elements of the answer. */
export async function workbench(
  stage,
  id,
  { kind, title, text, examples, action, fields, answer, draft = {}, exampleName },
) {
  const stored = id ? await get(`v1/${kind}/${id}/request`) : draft;
  const [left, right] = [h("div.card"), h("div.answer")];

  async function addressOf(body) {
    const run = await post(`v1/${kind}?wait=0`, { ...body, reference: body.item.id });
    return `#/${kind}/${run.run_id}`;
  }

  // Back must not lead to an address that sends it again.
  if (examples.some(([name]) => name === exampleName))
    return location.replace(await addressOf(example(`/v1/${kind}`, exampleName)));
  const submit = async (body) => (location.hash = await addressOf(body));

  const { elements, read } = fields(stored);
  const inputs = form(
    () => submit(checked(read)),
    elements,
    h("p.submit", h("button.primary", action)),
  );
  // The answer is of the figures as they were.
  inputs.addEventListener("input", () => id && right.classList.add("outdated"));
  if (!id) stage.classList.add("keep");
  const start = (name) =>
    submit(example(`/v1/${kind}`, name)).catch((error) => fill(right, problemNote(error)));
  const starters = offers(
    "Start from",
    examples.map(([name, label]) => button(label, () => start(name))),
  );
  left.append(inputs);
  stage.append(
    id ? h("h1.hidden", title) : intro(title, text),
    h(id ? "div.workbench.answered" : "div.workbench", left, right),
  );
  if (!id)
    return fill(right, h("div.card.empty", h("p", "The answer will appear here."), starters));

  const printed = inputsAsText(inputs, stored);
  try {
    const result = await resultOf(`v1/${kind}/${id}`, right);
    const { reference, webhook_url, ...request } = stored;
    const toForm = button(
      "Change the figures",
      () => inputs.querySelector("input, textarea").focus(),
      "plain.to-form",
    );
    fill(right, answer(result, request), printed, starters);
    showDoubts(inputs, result.warnings);
    right.querySelector(".actions").prepend(toForm);
  } catch (error) {
    if (error.name === "AbortError") return;
    fill(
      right,
      h("div.card.empty", h("p", "There is no plan yet: see the message in the form."), starters),
    );
    showProblem(inputs, error);
  }
}

/** On paper these stand in place of the form, which may have been changed since the answer. */
function inputsAsText(inputs, request) {
  const textOf = (part) =>
    part.selectedOptions?.[0].text ?? part.value?.replaceAll("\n", "; ") ?? part.textContent;
  const isFilled = (field) =>
    (field.querySelector("input, textarea") ?? field.querySelector("select")).value;
  const filled = [...inputs.querySelectorAll(".field")].filter(
    (field) =>
      isFilled(field) && (request.fuzzy || !field.querySelector("[data-pointer^='/fuzzy']")),
  );
  const columns = [
    { head: "Field", cell: (field) => field.querySelector("label").textContent },
    {
      head: "Value",
      cell: (field) => [...field.querySelector(".control").children].map(textOf).join(" "),
    },
  ];
  const title = "What it was planned from";
  return h("div.on-paper", section(title, table(title, columns, filled)));
}
