"""Notes: what a result assumed, lacked or should be read with, and what the user can do about it.

`catalogue/` describes every note by its id. `record.py` defines one note as a record, which
becomes text only at output. `index.py` writes the `notes` and `note_ids` columns of a frame, and
finds the records behind them again. `strict.py` says which notes strict mode refuses.
"""
