"""Stores parsed records on disk, so that a file is parsed only once.

For each group of files, `keys` works out a cache key and `cached_parser` looks it up in the folder
that `disk` manages. On a miss it parses the group and stores the result. Later, `table_chunks`
reads back the records of one table. `docs/cache.md` describes the behaviour that users see.
"""
