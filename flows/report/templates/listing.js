const ROWS_PER_PAGE = 10;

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
  const [body, search, pager] = ["tbody", "input", ".pager"].map((part) => listing.querySelector(part));
  const rows = [...body.children];
  const texts = new Map();
  let ordered = rows;
  let found = rows;
  let first = 0;

  function textOf(row) {
    if (!texts.has(row)) {
      texts.set(row, [...row.querySelectorAll(".text")].map((cell) => cell.textContent.toLowerCase()).join("\n"));
    }
    return texts.get(row);
  }

  function show() {
    const last = Math.min(first + ROWS_PER_PAGE, found.length);
    const [from, to, all] = [first + 1, last, found.length].map((count) => count.toLocaleString("en"));
    body.replaceChildren(...found.slice(first, last));
    pager.firstChild.textContent = last ? `${from} to ${to} of ${all}` : `None of the listed ${listing.dataset.noun} match.`;
    markEnds(pager, first === 0, last === found.length);
  }

  function find() {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    found = ordered.filter((row) => words.every((word) => textOf(row).includes(word)));
    first = 0;
    show();
  }

  function sort(heading) {
    const before = heading.getAttribute("aria-sort");
    const ascending = before ? before === "descending" : heading.classList.contains("text");
    listing.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
    ordered = sortedRows(rows, heading, ascending ? 1 : -1);
    find();
  }

  search.addEventListener("input", find);
  search.addEventListener("keydown", (event) => event.key === "Enter" && body.querySelector("a")?.click());
  listing.addEventListener("click", (event) => {
    const button = event.target.closest("button:not([aria-disabled=true])");
    if (button?.dataset.step) {
      first += button.dataset.step * ROWS_PER_PAGE;
      show();
    } else if (button) {
      sort(button.parentElement);
    }
  });
  search.hidden = pager.hidden = rows.length <= ROWS_PER_PAGE && listing.dataset.noun !== "items";
  show();
}

document.querySelectorAll(".listing").forEach(enliven);
