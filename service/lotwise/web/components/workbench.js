// A form beside its answer, for requests that are typed in: one item, and a schedule.

import { get, post } from "../lib/api.js";
import { button, fill, h, intro, offers } from "../lib/dom.js";
import { form, showProblem } from "./form.js";
import { problemNote, resultOf } from "./problems.js";
import { example } from "../lib/schema.js";

/** `fields(request)` gives {elements, read}, and `answer(result, request)` the elements of the answer. */
export async function workbench(
  stage,
  id,
  { kind, title, text, examples, action, fields, answer, draft = {} },
) {
  const stored = id ? await get(`v1/${kind}/${id}/request`) : draft;
  const [left, right] = [h("div.card"), h("div.answer")];

  async function submit(body) {
    const run = await post(`v1/${kind}?wait=0`, { ...body, reference: body.item.id });
    location.hash = `#/${kind}/${run.run_id}`;
  }

  const { elements, read } = fields(stored);
  const inputs = form(() => submit(read()), elements, h("p.submit", h("button.primary", action)));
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

  try {
    const result = await resultOf(`v1/${kind}/${id}`, right);
    const { reference, webhook_url, ...request } = stored;
    const toForm = button(
      "Change the figures",
      () => inputs.querySelector("input, textarea").focus(),
      "plain.to-form",
    );
    fill(right, answer(result, request), starters);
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
