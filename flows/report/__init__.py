"""One run as an HTML page that works offline and can be mailed. It reads the warehouse and solves nothing."""

from flows.report.night import Extent
from flows.report.page import Written, write_report

__all__ = ["Extent", "Written", "write_report"]
