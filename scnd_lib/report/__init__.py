"""Executing the chapters, building the book, and the look of its tables and figures."""
