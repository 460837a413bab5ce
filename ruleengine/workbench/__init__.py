"""The workbench: a local web page that takes a user from a question to a one-page answer.

The page, in `static/`, posts requests to `server.py`. A request such as `data/fetch` calls a method
of one of the `panels/`, which `session.py` puts together. The panels call the API and the reports,
and calculate nothing themselves. `requests.py` marks the methods that the page may call.

The panels share `loaded_data.py`, which keeps the inputs loaded, and `versions.py`, which turns the
page's text into a version. Both reach the disk only as `start.py` and `workspace.py` allow.
`drafting/` edits the draft's text, `jobs.py` lets a newer calculation cancel an older one, and
`example.py` supplies made-up inputs. `compared_rules.py` chooses what the answer compares.
"""
