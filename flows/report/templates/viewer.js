const shared = JSON.parse(document.getElementById("shared").textContent);

// Rows from columns, in which a single value stands for a list that repeats it.
function rowsOf(columns) {
  const valueAt = (at) => ([name, values]) => [name, Array.isArray(values) ? values[at] : values];
  const length = Object.values(columns)[0].length;
  return Array.from({ length }, (_, at) => ({ at, ...Object.fromEntries(Object.entries(columns).map(valueAt(at))) }));
}

function drawFigures(article) {
  const drawing = JSON.parse(article.querySelector("script").textContent);
  article.append(document.getElementById(article.dataset.figures).content.cloneNode(true));
  for (const key of article.querySelectorAll(".key")) key.hidden = drawing.absent.includes(key.textContent);
  for (const element of article.querySelectorAll("[data-chart]")) {
    const spec = structuredClone(shared.charts[element.dataset.chart]);
    spec.datasets = Object.fromEntries(Object.entries(drawing.datasets).map(([name, columns]) => [name, rowsOf(columns)]));
    spec.params = [
      ...(spec.params ?? []),
      { name: "count", value: spec.datasets.bars.length },
      { name: "labels", value: shared.labels },
    ];
    drawChart(element, spec);
  }
}

// A viewer shows one of its articles at a time. Hidden charts would lose their width, so they are drawn anew.
function showArticle(article) {
  if (article.classList.contains("shown")) return;
  const before = article.parentElement.querySelector(".shown");
  before?.querySelectorAll(".chart").forEach((element) => drawnCharts.get(element)?.finalize());
  before?.querySelector(".figures")?.remove();
  before?.classList.remove("shown");
  article.classList.add("shown");
  article.parentElement.classList.add("live");
  markEnds(article, !article.previousElementSibling, !article.nextElementSibling);
  if (article.dataset.figures) drawFigures(article);
}

function follow(hash) {
  const article = document.getElementById(hash.slice(1));
  if (!article?.matches(".viewer > article")) return;
  showArticle(article);
  article.focus({ preventScroll: true });
  article.scrollIntoView();
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  const step = event.target.closest("article [data-step]")?.dataset.step;
  if (link) follow(link.hash);
  if (!step) return;
  const article = event.target.closest("article");
  const neighbour = step > 0 ? article.nextElementSibling : article.previousElementSibling;
  if (!neighbour) return;
  showArticle(neighbour);
  neighbour.querySelector(`[data-step="${step}"]`).focus({ preventScroll: true });
});
addEventListener("hashchange", () => follow(location.hash));

if (location.hash) follow(location.hash);
document.querySelectorAll(".viewer:not(.live) > article:first-child").forEach(showArticle);
