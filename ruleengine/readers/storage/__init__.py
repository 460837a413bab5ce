"""Records kept, merged and served a window at a time.

`listing` finds the files, in groups. `parsing` makes a `readings.Reading` of a group, which
`read_once` keeps in the `cache`. The `journal` gives the account of all the readings, and `parts`
brings their records back, for `windows` to serve. `merging` settles what was supplied twice.
"""
