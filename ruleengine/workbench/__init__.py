"""The workbench: a local web page on which a user edits a draft version and sees its effects.

The page, in `static/`, posts JSON requests to `server.py`. Each request calls the method of the
same name in `session.py`, which uses `compare`, `explain` and the cases, and returns one of the
records in `responses.py`. `jobs.py` lets a newer calculation cancel an older one.

`form.py` lists the draft's parameters, and `editing.py` applies a change in that form to the
draft's text. `drafts.py` reads and saves the draft's file. `example.py` supplies made-up inputs
when the user names none.
"""
