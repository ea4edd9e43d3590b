"""Answers as one HTML page that needs nothing else: no network, and no script but for its long lists."""

from cutstream.cli.page.document import render_page
from cutstream.cli.page.history import History
from cutstream.cli.page.markup import Markup
from cutstream.cli.page.sections import answer_section, history_section

__all__ = ["History", "Markup", "answer_section", "history_section", "render_page"]
