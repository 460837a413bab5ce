"""Turns what the user does in the forms into changes to the draft's text.

The text is the whole of a draft's state, so undo and save cover everything. `editing.py` changes a
value or an amendment and no other character. `form.py` lists the parameters, and `options.py` keeps
several values of one. `pipeline.py` lists the steps, and adds the kinds in `step_kinds.yaml`.
`completions.py` lists the words that the editor offers. `draft_file.py` reads and saves the text.
"""
