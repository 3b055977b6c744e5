const filters = document.getElementById("filters");
const [search, supplierChoice] = filters.elements;
const listings = new Map();

// Marks the buttons that would step past an end. They stay enabled, so that they keep the keyboard's focus.
function markEnds(holder, isFirst, isLast) {
  const [previous, next] = holder.querySelectorAll("[data-step]");
  previous.setAttribute("aria-disabled", isFirst);
  next.setAttribute("aria-disabled", isLast);
  previous.parentElement.hidden = isFirst && isLast;
}

function sortedRows(rows, heading, direction) {
  const isText = heading.classList.contains("text");
  const words = new Intl.Collator("en", { numeric: true }).compare;
  const keyOf = (cell) => {
    if (cell.dataset.order) return Number(cell.dataset.order);
    if (!cell.textContent) return null;
    return isText ? cell.textContent : Number(cell.textContent.replaceAll(",", ""));
  };
  const compare = (a, b) => {
    if (a === null || b === null) return (a === null) - (b === null); // Empty cells come last either way.
    return direction * (typeof a === "string" ? words(a, b) : a - b);
  };
  const keyed = rows.map((row) => [keyOf(row.cells[heading.cellIndex]), row]);
  return keyed.sort(([a], [b]) => compare(a, b)).map(([, row]) => row);
}

// Keeps one page of a table's rows in the document, and the others aside.
function enliven(listing) {
  const [body, kinds, pager] = ["tbody", ".kinds", ".pager"].map((part) => listing.querySelector(part));
  const [supplierAt, kindAt] = ["supplier", "kind"].map((role) => listing.querySelector(`[data-role=${role}]`)?.cellIndex);
  const rows = [...body.children];
  const perPage = Number(listing.dataset.rows);
  const texts = new Map();
  let ordered = rows;
  let found = rows;
  let first = 0;
  let kind = "";

  const valuesAt = (at) => new Set(at === undefined ? [] : rows.map((row) => row.cells[at].textContent).filter(Boolean));
  const has = (row, at, value) => !value || at === undefined || row.cells[at].textContent === value;

  function textOf(row) {
    if (!texts.has(row)) {
      texts.set(row, [...row.querySelectorAll(".text")].map((cell) => cell.textContent.toLowerCase()).join("\n"));
    }
    return texts.get(row);
  }

  function show() {
    const last = Math.min(first + perPage, found.length);
    const [from, to, all] = [first + 1, last, found.length].map((count) => count.toLocaleString("en"));
    const hidden = found.length < rows.length ? `; ${(rows.length - found.length).toLocaleString("en")} filtered out` : "";
    body.replaceChildren(...found.slice(first, last));
    pager.firstChild.textContent = last ? `${from} to ${to} of ${all}${hidden}` : `None of the listed ${listing.dataset.noun} match.`;
    pager.hidden = rows.length <= perPage && !hidden;
    markEnds(pager, first === 0, last === found.length);
  }

  function find() {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const isWanted = (row) => has(row, supplierAt, supplierChoice.value) && has(row, kindAt, kind);
    found = ordered.filter((row) => isWanted(row) && words.every((word) => textOf(row).includes(word)));
    first = 0;
    show();
  }

  function narrow(wanted) {
    kind = [...kinds.children].some((button) => button.value === wanted) ? wanted : "";
    for (const button of kinds.children) button.setAttribute("aria-pressed", button.value === kind);
    find();
  }

  function sort(heading) {
    const before = heading.getAttribute("aria-sort");
    const ascending = before ? before === "descending" : heading.classList.contains("text");
    listing.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
    ordered = sortedRows(rows, heading, ascending ? 1 : -1);
    find();
  }

  listing.addEventListener("click", (event) => {
    const button = event.target.closest("button:not([aria-disabled=true])");
    if (button?.dataset.step) {
      first += button.dataset.step * perPage;
      show();
    } else if (button?.parentElement === kinds) {
      narrow(button.value);
    } else if (button) {
      sort(button.parentElement);
    } else if (event.target.matches("a[href='#actions']")) {
      supplierChoice.value = event.target.textContent;
      listings.forEach((other) => other.narrow(""));
    }
  });
  // Paper has no pager, so it takes every row that the filters leave.
  addEventListener("beforeprint", () => listing.closest("#items") || body.replaceChildren(...found));
  addEventListener("afterprint", show);

  const present = valuesAt(kindAt);
  for (const value of ["", ...[...present].sort()]) {
    kinds.append(Object.assign(document.createElement("button"), { type: "button", value, textContent: value || "all" }));
  }
  kinds.hidden = present.size < 2;
  listing.classList.add("live");
  narrow("");
  const links = () => found.flatMap((row) => row.querySelector("a:not([href='#actions'])")?.hash ?? []);
  listings.set(listing, { find, narrow, links, suppliers: valuesAt(supplierAt) });
}

document.querySelectorAll(".listing").forEach(enliven);

const suppliers = new Set([...listings.values()].flatMap((listing) => [...listing.suppliers]));
for (const name of [...suppliers].sort(new Intl.Collator("en", { numeric: true }).compare)) {
  supplierChoice.add(new Option(name, name));
}
supplierChoice.hidden = suppliers.size < 2;
filters.hidden = false;
filters.addEventListener("input", () => listings.forEach((listing) => listing.find()));
filters.addEventListener("reset", () => {
  search.value = supplierChoice.value = "";
  listings.forEach((listing) => listing.narrow(""));
});
filters.addEventListener("submit", (event) => {
  event.preventDefault();
  document.querySelector(".listing a[href^='#item-']")?.click();
});
document.getElementById("overview").addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (!link) return;
  filters.reset();
  listings.get(document.querySelector(`${link.hash} .listing`))?.narrow(link.dataset.kind);
});
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input, select") || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  search.focus();
});
