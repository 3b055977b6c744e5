const shared = JSON.parse(document.getElementById("shared").textContent);
const viewer = document.getElementById("viewer");
let tour = []; // The articles that Previous and Next step through.

// Rows from columns, in which a single value stands for a list that repeats it.
function rowsOf(columns) {
  const valueAt = (at) => ([name, values]) => [name, Array.isArray(values) ? values[at] : values];
  const length = Object.values(columns)[0].length;
  return Array.from({ length }, (_, at) => ({ at, ...Object.fromEntries(Object.entries(columns).map(valueAt(at))) }));
}

function drawFrames(article) {
  const drawing = JSON.parse(article.querySelector("script").textContent);
  const datasets = Object.fromEntries(Object.entries(drawing.datasets).map(([name, columns]) => [name, rowsOf(columns)]));
  if (datasets.terms) {
    const { opening } = datasets.terms[0];
    const closing = datasets.bars.map((row) => ({ ...row, at: row.at + 1 }));
    datasets.stocks = [{ at: 0, stock: opening, stock_low: opening, stock_high: opening }, ...closing];
  }
  for (const place of article.querySelectorAll("[data-frame]")) {
    place.append(document.getElementById(place.dataset.frame).content.cloneNode(true));
  }
  for (const figure of article.querySelectorAll("figure")) if (!datasets[figure.dataset.needs]) figure.remove();
  for (const key of article.querySelectorAll(".key")) key.hidden = drawing.absent.includes(key.textContent);
  for (const table of article.querySelectorAll(".grid table")) fillGrid(table, datasets.bars, shared.grid, shared.labels);
  for (const element of article.querySelectorAll("[data-chart]")) {
    const spec = structuredClone({ ...shared.charts[element.dataset.chart], datasets });
    spec.params = [
      ...(spec.params ?? []),
      { name: "count", value: datasets.bars.length },
      { name: "labels", value: shared.labels },
    ];
    drawChart(element, spec);
  }
}

// Hidden charts would lose their width, so they are drawn anew each time.
function putAway() {
  const article = viewer.querySelector(".shown");
  article?.querySelectorAll(".chart").forEach((element) => drawnCharts.get(element)?.finalize());
  article?.querySelectorAll("[data-frame]").forEach((place) => place.replaceChildren());
  article?.classList.remove("shown");
}

// The address says which article is open, so that it can be bookmarked and Back closes it.
function follow() {
  const article = document.getElementById(location.hash.slice(1));
  if (article?.parentElement !== viewer) return viewer.close();
  if (viewer.open && article.classList.contains("shown")) return;
  const isStepping = viewer.open && document.activeElement.dataset.step;
  putAway();
  article.classList.add("shown");
  if (!viewer.open) viewer.showModal();
  if (!tour.includes(location.hash)) tour = [...viewer.querySelectorAll("article")].map(({ id }) => `#${id}`);
  markEnds(viewer, tour[0] === location.hash, tour.at(-1) === location.hash);
  if (article.querySelector("script")) drawFrames(article);
  if (!isStepping) article.focus();
  viewer.scrollTop = 0;
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  const step = event.target.closest("#viewer [data-step]")?.dataset.step;
  if (link && document.getElementById(link.hash.slice(1))?.parentElement === viewer) {
    event.preventDefault();
    tour = [...new Set(listings.get(link.closest(".listing"))?.links())];
    history.pushState(null, "", link.hash);
    follow();
  } else if (step) {
    history.replaceState(null, "", tour[tour.indexOf(location.hash) + Number(step)]);
    follow();
  } else if (event.target === viewer || event.target.matches("[data-close]")) {
    viewer.close();
  }
});
viewer.addEventListener("close", () => {
  if (viewer.open) return;
  if (location.hash === `#${viewer.querySelector(".shown")?.id}`) history.replaceState(null, "", "#");
  putAway();
});
addEventListener("hashchange", follow);
follow();
