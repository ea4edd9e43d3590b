"""Answers as files for other programs: CSV of groups or of edges, and GraphML."""

from cutstream.cli.export.output import OUTPUT_FORMATS, check_output, check_writable, result_lines, write_result

__all__ = ["OUTPUT_FORMATS", "check_output", "check_writable", "result_lines", "write_result"]
