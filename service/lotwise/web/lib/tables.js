// A plant's tables in a planner's words, with the columns of those that can be typed in.

const text = (name, label) => ({ name, label, type: "text" });
const number = (name, label) => ({ name, label, type: "number" });
const date = (name, label) => ({ name, label, type: "date" });
const WEEK = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const ITEM = text("item_id", "Item");
const SETUP = [number("setup_time", "Set-up time"), number("setup_cost", "Set-up cost")];

/** `lack` says what a plan does without it, and a table is old after `oldAfter` days. */
export const TABLES = {
  items: {
    title: "Items",
    help: "What is blank comes from the defaults. The next file of items replaces all this.",
    lack: "Without them, nothing has a cost, a price or a shelf life.",
    // The editor adds any other field that an item has.
    columns: [
      text("id", "Item"),
      text("name", "Name"),
      text("line_id", "Line"),
      number("production_rate", "Production rate"),
      number("unit_cost", "Unit cost"),
      number("price", "Price"),
      number("shelf_life", "Shelf life"),
      ...SETUP,
    ],
  },
  sales: { title: "Sales", lack: "Without them, each item needs a demand of its own." },
  stock: { title: "Stock", lack: "Without it, the plan starts with an empty store.", oldAfter: 2 },
  orders: { title: "Open orders", oldAfter: 7 },
  receipts: { title: "Receipts to come", oldAfter: 7 },
  forecast: {
    title: "Own forecast",
    help: "It replaces the computed one on these days.",
    columns: [ITEM, date("date", "Date"), number("quantity", "Quantity")],
  },
  production: { title: "Past production" },
  lines: {
    title: "Lines",
    help: "Each line’s working hours on each day of the week.",
    lack: "Without them, no lot takes time and there is no timetable.",
    columns: [
      text("id", "Line"),
      ...WEEK.map((label, place) => ({ ...number("hours", label), place })),
      number("overtime_hours", "Overtime hours"),
      number("overtime_cost", "Cost of such an hour"),
    ],
  },
  calendar: {
    title: "Holidays",
    help: "Days with other hours than usual. Leave the line blank for all lines.",
    columns: [date("date", "Date"), number("hours", "Hours"), text("line_id", "Line")],
  },
  families: {
    title: "Families",
    help: "A family’s cleaning is paid once for each line and day. They run in this order.",
    columns: [text("id", "Family"), ...SETUP],
  },
  routings: {
    title: "Further lines",
    help: "Other lines that can make an item. What is blank is as on its own line.",
    columns: [
      ITEM,
      text("line_id", "Line"),
      number("production_rate", "Production rate"),
      ...SETUP,
    ],
  },
  materials: {
    title: "Materials",
    help: "One with a batch size is made in vats on the day of its use. Any other is bought.",
    columns: [
      text("id", "Material"),
      text("name", "Name"),
      number("unit_cost", "Unit cost"),
      number("daily_limit", "Daily limit"),
      number("batch_size", "Batch size"),
      number("batch_cost", "Batch cost"),
      number("lead_time", "Lead time"),
      number("min_lot", "Min lot"),
      number("lot_multiple", "Lot multiple"),
      number("shelf_life", "Shelf life"),
    ],
  },
  recipes: {
    title: "Recipes",
    help: "What one unit of an item takes, loss included.",
    columns: [ITEM, text("material_id", "Material"), number("quantity", "Quantity")],
  },
  fixed_lots: {
    title: "Fixed lots",
    help: "Decided and not yet made. A quantity of 0 forbids a lot.",
    oldAfter: 7,
    columns: [
      ITEM,
      text("line_id", "Line"),
      date("date", "Date"),
      number("quantity", "Quantity"),
      text("reference", "Reference"),
    ],
  },
};

export const titleOf = (table) => TABLES[table]?.title ?? table;
