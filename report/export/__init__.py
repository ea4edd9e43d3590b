"""Answers as files for other programs: CSV, Parquet and GraphML."""

from cutstream.report.export.output import check_output, check_writable, result_lines

__all__ = ["check_output", "check_writable", "result_lines"]
