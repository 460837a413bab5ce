"""Merges the records that several files give for one table, so that each record appears once.

`tables.merge` is the way in. It uses `publications` to drop records that a later publication has
replaced, and then `duplicates` to combine copies that agree and refuse copies that do not. The
settlement stack has further rules, in `stacks`.
"""
