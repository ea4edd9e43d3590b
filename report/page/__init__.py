"""Answers as one interactive HTML page, which loads nothing from elsewhere.

Python only describes what there is to show, as JSON (`data`). The program in the folder `browser` draws it, in the same
way for a file (`document`), for a notebook (`notebook`) and for the server (`live`).
"""

from cutstream.report.page.data import page_data
from cutstream.report.page.document import Markup, page_html
from cutstream.report.page.history import History
from cutstream.report.page.sections import answer_section, history_section, render_page

__all__ = ["History", "Markup", "answer_section", "history_section", "page_data", "page_html", "render_page"]
