"""A study's report: the terminal text, tables, figures and the page."""
