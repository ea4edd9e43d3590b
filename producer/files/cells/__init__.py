"""Columns of cells, and their conversion to names, numbers and times. Python code runs once for each distinct cell."""
