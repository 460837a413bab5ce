"""What is refused outright. Each limit is well above real use."""

FILE_BYTES = 4 * 2**30
"""A file other than Parquet, or a member of an archive once it is unpacked."""
EXPANSION = 500
"""How many times its own size an archive may unpack to. Elexon's data reaches about 50."""
FREE_EXPANSION_BYTES = 64 * 2**20
"""What any archive may unpack to, however small it is."""
WORKBOOK_EXPANSION = 100
"""The same for a workbook, which takes far more to parse."""
FREE_WORKBOOK_BYTES = 8 * 2**20
ARCHIVE_MEMBERS = 200_000
ARCHIVE_DEPTH = 3
FOLDER_DEPTH = 32
DOCUMENT_DEPTH = 32
"""The nesting of JSON and XML."""
COLUMNS = 1_000
LINE_BYTES = 8 * 2**20
"""A line of CSV or of a TIBCO archive."""
FREE_LINES = 2_000_000
"""How many lines any such file may have, however short. A spreadsheet has half as many rows."""
FREE_VALUES = 4_000_000
"""The same for the values of JSON or XML."""
VALUES_A_RECORD = 5
"""How many values a record counts as, for the memory that it takes."""
LEAST_BYTES = 10
"""What lines or values must average beyond that. Elexon's are longer."""
TITLE_ROWS = 50
"""How far down a header is looked for."""
SPAN_DAYS = 366
"""From a row's `time_from` to its `time_to`."""
SEASON_DAYS = 500_000
"""The days that a file's STOR seasons add up to."""
