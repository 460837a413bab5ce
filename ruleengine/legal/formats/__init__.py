"""Turns a Word, PDF, Markdown or plain text file into lines, with each change marked.

`detection.py` recognises the format, and calls `word`, `pdf` or `plain_text`. Each of those returns
a `lines.LegalDocument`. `page_margins` removes running headers and footers.
"""
