"""Answers the page's requests. Each file serves the script of the same name in `static/panels/`.

`data.py` fetches and uploads, and `data_summary.py` words what is loaded. `rules.py` checks and
edits the draft, and `drafts.py` opens and saves it. `answer.py` compares the draft with the base,
and `command_line.py` gives the command that does the same. `legal.py` reads redlines, `checking.py`
reconciles and runs cases, and `help.py` shows the manual and the notes' entries.
"""
