// Public holidays close no line by themselves, so the page offers to.

import { get } from "../lib/api.js";
import { fullDate, weekday } from "../lib/dates.js";
import { bar, button, h, table } from "../lib/dom.js";
import { editTable, pathOf } from "../lib/plants.js";
import { tryAtOnce } from "./decision-dialogs.js";
import { actionButton } from "./problems.js";

export const holidaysOf = async ({ name, country }) =>
  country ? (await get(`${pathOf(name)}/holidays`)).holidays : [];

const speaksOf = (calendar, date) =>
  calendar.some((row) => row.date <= date && date <= (row.end_date ?? row.date));

/** For the first holiday of the plan on which a line is open, unless the calendar knows of it. */
export function holidayOffer(view, holidays, calendar) {
  const { plan, name } = view.desk;
  const key = (date) => `lotwise open on ${date} ${name}`;
  const isOpen = (date) =>
    plan.lines.some((it) => it.days.some((day) => day.date === date && day.hours));
  const holiday = holidays.find(
    ({ date }) => isOpen(date) && !speaksOf(calendar, date) && !localStorage.getItem(key(date)),
  );
  if (!holiday) return null;
  const { date } = holiday;
  const title = `Close all lines on ${weekday(date)}, ${holiday.name}`;
  const close = () => tryAtOnce(view, () => ({ title, add: { calendar: [{ date, hours: 0 }] } }));
  const stay = () => {
    localStorage.setItem(key(date), "yes");
    view.redraw();
  };
  return bar(`${weekday(date)} is a public holiday, ${holiday.name}, and the lines are open.`, [
    actionButton("Close the lines", close),
    button("We work that day", stay),
  ]);
}

/** The coming year's, each with a way to close it. `onSaved` gets the change. */
export function holidayList(plant, holidays, calendar, onSaved) {
  const closing = (text, own) =>
    actionButton(text, async () => {
      const added = (rows) =>
        [...new Set(own.map((each) => each.date))].filter((date) => !speaksOf(rows, date));
      const edit = (rows) => [...rows, ...added(rows).map((date) => ({ date, hours: 0 }))];
      await onSaved(await editTable(plant.name, "calendar", edit));
    });
  const open = holidays.filter((each) => !speaksOf(calendar, each.date));
  const columns = [
    { head: "Public holiday", cell: (each) => each.name },
    { head: "Day", cell: (each) => fullDate(each.date) },
    { head: "Lines", cell: (each) => closing("Close them", [each]) },
  ];
  return (
    open.length > 0 &&
    h(
      "div.holidays",
      h("h3", "Public holidays with the usual hours"),
      table("Public holidays", columns, open),
      h("p", closing("Close the lines on all of these", open)),
    )
  );
}
