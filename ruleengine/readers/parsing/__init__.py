"""Finds the input files, and parses them into checked records.

`file_groups` lists the files under a path and puts them in groups of about a day. `parser` passes
one group (or one frame) through `formats` and `records`, and returns the `ParseResult` that
`results` defines. On the way it makes the `summaries` that checks across files need, and leaves the
rows of a large Parquet file to `big_parquet`, which reads them only when they are wanted.
"""
