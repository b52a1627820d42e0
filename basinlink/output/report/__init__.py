"""report.html: one file that works offline."""

from basinlink.output.report.page import Section, report_html

__all__ = ["Section", "report_html"]
