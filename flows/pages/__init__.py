"""HTML pages that are one file each, work offline and can be mailed."""

from flows.pages.charts import INK, MUTED, PALETTE, Spec, chart_spec, records
from flows.pages.rendering import render_page

__all__ = ["INK", "MUTED", "PALETTE", "Spec", "chart_spec", "records", "render_page"]
