// A roadmap's sources and uses: by year, and purchase by purchase.
"use strict";

const moneyCell = (value) => (Math.abs(value) < 0.5 ? "–" : number(value, 0));

function showFunding({ years, uses }) {
  const budgeted = years.some((year) => year.budget !== null);
  const figures = (year) => [...year.uses, year.spent + year.grants, year.grants, year.spent];
  const budget = (year) => noted(number(year.budget, 0), year.carried >= 0.5 && `+ ${number(year.carried, 0)} carried over`);
  const rows = years.map((year) => [String(year.year), ...figures(year).map(moneyCell), ...(budgeted ? [budget(year)] : [])]);
  const totals = positions(figures(years[0])).map((column) => sum(years.map((year) => figures(year)[column])));
  const heads = ["Year", ...uses, "Full price", "Paid by grants", "Paid by the agency", ...(budgeted ? ["Agency's budget"] : [])];
  const table = find("#sources table");
  fillTable(table, heads, rows, ["In all", ...totals.map(moneyCell), ...(budgeted ? [number(sum(years.map((year) => year.budget)), 0)] : [])]);
  for (const row of table.rows) row.cells[uses.length + 1].classList.add("sum");
  const unpriced = [...new Set(years.flatMap((year) => year.outlays.filter((one) => one.lacks_price).map(({ name }) => name)))];
  const notes = [`In ${data.currency ?? "the case's money"}, in the year of purchase and not discounted.`, unpriced.length && `Priced by the year, and so not in this table: ${unpriced.join("; ")}.`];
  find("#sources .note").textContent = notes.filter(Boolean).join(" ");
  showOutlays(years);
}

function showOutlays(years) {
  const outlays = years.flatMap(({ year, outlays }) => outlays.map((one, n) => ({ ...one, year: n ? "" : String(year) })));
  const prices = ({ price, grant }) => [price, grant, price - grant].map(moneyCell);
  const rows = outlays.map((one) => [one.year, one.name, `${number(one.amount)} ${one.unit}`.trim(), ...(one.lacks_price ? [`${number(one.yearly, 0)} a year`, "", ""] : prices(one))]);
  const total = { price: sum(outlays.map((one) => one.price)), grant: sum(outlays.map((one) => one.grant)) };
  find("#outlays").hidden = !rows.length;
  fillTable(find("#outlays table"), ["Year", "Item", "Amount", "Full price", "Grant", "Agency's share"], rows, ["In all", "", "", ...prices(total)]);
}
