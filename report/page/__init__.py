"""Answers as one HTML page that needs nothing else: no network, and no script but for its long lists."""

from cutstream.report.page.document import render_page
from cutstream.report.page.history import History
from cutstream.report.page.markup import Markup
from cutstream.report.page.sections import answer_section, history_section

__all__ = ["History", "Markup", "answer_section", "history_section", "render_page"]
