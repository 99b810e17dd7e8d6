"""Explaining a result: its designs, a summary, and a figure."""
