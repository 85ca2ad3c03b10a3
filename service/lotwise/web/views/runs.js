// Past runs, the newest first.

import { PART_OF } from "./analyses.js";
import { get, post, remove } from "../lib/api.js";
import { dateAndTime } from "../lib/dates.js";
import { button, confirmed, fill, h, intro, link, table } from "../lib/dom.js";
import { percent } from "../lib/numbers.js";
import { problemNote } from "../components/problems.js";

const KINDS = {
  plan: "One item",
  catalog: "Item list",
  line: "Line",
  schedule: "Schedule",
  sensitivity: "Ranking",
  simulation: "Risk",
  forecast: "Forecast",
  policy: "Policies",
  backtest: "Backtest",
  production_plan: "Production plan",
};
const STATES = { queued: "Waiting", succeeded: "Done", failed: "Failed", cancelled: "Stopped" };
const REFRESH_EVERY = 2000;

const started = (run) => dateAndTime(run.created_at);

const isActive = (run) => ["queued", "running"].includes(run.status);

export async function runsView(stage) {
  const [box, trouble] = [h("section.card"), h("div")];
  let [runs, next] = [[], "v1/runs"];
  const attempt = (action) => () =>
    action().then(
      show,
      (error) => error.name === "AbortError" || fill(trouble, problemNote(error)),
    );

  async function more() {
    const page = await get(next);
    runs.push(...page.runs.filter((run) => !run.reference?.startsWith(PART_OF)));
    next = page.next && `v1/runs${new URL(page.next).search}`;
  }

  async function erase(run) {
    const words = `${run.reference ?? KINDS[run.kind]} and its result will be gone for good.`;
    if (!(await confirmed("Delete this run?", words, "Delete it"))) return;
    await remove(`v1/runs/${run.run_id}`);
    runs = runs.filter((each) => each !== run);
    dispatchEvent(new CustomEvent("run-deleted", { detail: run.run_id }));
  }

  const address = (run) => `#/${run.result_url.split("/").slice(-2).join("/")}`;
  const stop = (run) =>
    attempt(async () => Object.assign(run, await post(`v1/runs/${run.run_id}/cancel`)));
  const columns = [
    {
      head: "Name",
      cell: (run) => [
        link(address(run), run.reference ?? "Unnamed"),
        h("small", KINDS[run.kind] ?? run.kind),
        h("small.on-phone", started(run)),
      ],
    },
    { head: "Started", cell: started, minor: true },
    {
      head: "State",
      cell: (run) =>
        h(
          run.error ? "span.tag.warn" : "span.tag",
          { title: run.error },
          STATES[run.status] ?? percent(run.progress),
        ),
    },
    {
      head: h("span.hidden", "Action"),
      cell: (run) =>
        isActive(run)
          ? button("Stop", stop(run))
          : button(
              "Delete",
              attempt(() => erase(run)),
            ),
      number: true,
    },
  ];

  function show() {
    fill(trouble);
    const controls = () => [...box.querySelectorAll("a, button")];
    const focused = controls().indexOf(document.activeElement);
    fill(
      box,
      runs.length
        ? table("Past runs", columns, runs)
        : h("p.quiet", "Nothing has been planned yet."),
      next && h("p", button("Show older runs", attempt(more))),
    );
    if (focused >= 0)
      controls()
        .slice(0, focused + 1)
        .at(-1)
        ?.focus({ preventScroll: true });
  }

  async function refresh() {
    if (!box.isConnected) return clearInterval(timer);
    const active = runs.filter(isActive).slice(0, 10);
    if (!active.length && trouble.hasChildNodes()) await attempt(() => get("v1/runs?limit=1"))();
    if (!active.length) return;
    await attempt(() =>
      Promise.all(
        active.map(async (run) => Object.assign(run, await get(`v1/runs/${run.run_id}`))),
      ),
    )();
  }

  await more();
  show();
  stage.append(h("div.column", intro("Past runs"), trouble, box));
  const timer = setInterval(refresh, REFRESH_EVERY);
}
