"""What is refused outright. Each limit is well above real use."""

FILE_BYTES = 4 * 2**30
"""A file other than Parquet, or a member of an archive once it is unpacked."""
EXPANSION = 500
"""How many times its own size an archive may unpack to. Elexon's data reaches about 50."""
FREE_EXPANSION_BYTES = 64 * 2**20
"""What any archive may unpack to, however small it is."""
WORKBOOK_EXPANSION = 100
"""The same for a workbook, which takes far more to parse. Real ones reach about 20."""
FREE_WORKBOOK_BYTES = 8 * 2**20
ARCHIVE_MEMBERS = 200_000
ARCHIVE_DEPTH = 3
FOLDER_DEPTH = 32
DOCUMENT_DEPTH = 32
"""The nesting of JSON and XML."""
COLUMNS = 1_000
LINE_BYTES = 8 * 2**20
"""A line of CSV or of a TIBCO archive."""
EMPTY_LINES = 2_000_000
"""In one file. A spreadsheet has about half as many rows."""
FREE_VALUES = 4_000_000
"""How many values any JSON or XML file may hold, however short they are."""
BYTES_A_VALUE = 10
"""The least that they must average beyond that. Elexon's average about 25."""
TITLE_ROWS = 50
"""How far down a header is looked for."""
SPAN_DAYS = 366
"""From a row's `time_from` to its `time_to`."""
SEASON_DAYS = 500_000
"""The days that a file's STOR seasons add up to."""
