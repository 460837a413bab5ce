"""What is refused outright. Each limit is well above real use."""

FILE_BYTES = 4 * 2**30
"""A file other than Parquet, or a member of an archive once it is unpacked."""
EXPANSION = 500
"""How many times its own size an archive may unpack to. Elexon's data reaches about 50."""
FREE_EXPANSION_BYTES = 64 * 2**20
"""What any archive may unpack to, however small it is."""
ARCHIVE_MEMBERS = 200_000
ARCHIVE_DEPTH = 3
FOLDER_DEPTH = 32
DOCUMENT_DEPTH = 32
"""The nesting of JSON and XML."""
COLUMNS = 1_000
WORKSHEET_CELLS = 50_000_000
"""The rectangle that a worksheet uses, blanks included."""
TITLE_ROWS = 50
"""How far down a header is looked for."""
SPAN_DAYS = 366
"""From a row's `time_from` to its `time_to`."""
