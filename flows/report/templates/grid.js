const [WHOLE, HUNDREDTHS, SMALL] = [{ maximumFractionDigits: 0 }, {}, { maximumSignificantDigits: 2 }].map(
  (digits) => new Intl.NumberFormat("en", { maximumFractionDigits: 2, ...digits }),
);

function spelled(value, style) {
  if (typeof value !== "number") return value ?? "";
  const size = Math.abs(value);
  if (style === "score") return (size > 0 && size < 1 ? Math.min(Math.max(value, 0.01), 0.99) : value).toFixed(2);
  if (!size) return style === "flow" ? "" : "0";
  if (size >= 1e15) return value.toExponential(2);
  return (size >= (style === "flow" ? 1000 : 100) ? WHOLE : size >= 0.1 ? HUNDREDTHS : SMALL).format(value).replace("-", "\u2212");
}

// A range is blank where it is no wider than the figure beside it.
function gridText(row, { fields, style }) {
  if (fields.length === 1) return spelled(row[fields[0]], style);
  const [low, high] = fields.map((field) => spelled(row[field], "stock"));
  return low === high ? "" : `${low} to ${high}`;
}

function fillGrid(table, rows, headings, labels) {
  const shown = headings.filter((heading) => !heading.is_optional || rows.some((row) => gridText(row, heading)));
  const header = (scope, textContent) => Object.assign(document.createElement("th"), { scope, textContent });
  table.tHead.rows[0].append(...shown.map(({ title }) => header("col", title)));
  for (const row of rows) {
    const line = table.tBodies[0].insertRow();
    line.append(header("row", labels[row.at]));
    for (const heading of shown) {
      const cell = line.insertCell();
      cell.textContent = gridText(row, heading);
      cell.classList.toggle("range", heading.fields.length > 1);
      cell.classList.toggle("short", heading.style === "stock" && row[heading.fields.at(-1)] < 0);
    }
  }
}
