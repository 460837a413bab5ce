"""Size limits, well above real use, that stop a damaged or hostile file from filling memory."""

FILE_BYTES = 4 * 2**30
"""The largest file other than Parquet, and the largest unpacked member of an archive."""
EXPANSION = 500
"""How many times its own size an archive may unpack to. Elexon's data reaches about 50."""
FREE_EXPANSION_BYTES = 64 * 2**20
"""What any archive may unpack to, however small it is."""
WORKBOOK_EXPANSION = 100
"""`EXPANSION` for a workbook, which takes far more memory to parse."""
FREE_WORKBOOK_BYTES = 8 * 2**20
"""What any workbook may unpack to, however small it is."""
ARCHIVE_MEMBERS = 200_000
ARCHIVE_DEPTH = 3
FOLDER_DEPTH = 32
DOCUMENT_DEPTH = 32
"""The deepest nesting of JSON or XML."""
COLUMNS = 1_000
GRID_CELLS = 5_000_000
"""The most cells in one grid of text, which is as wide as the longest of its rows."""
LINE_BYTES = 8 * 2**20
"""The longest line of CSV, a TIBCO archive or a settlement report."""
FREE_LINES = 2_000_000
"""How many lines any text file may have, however short. A spreadsheet has half as many rows."""
FREE_VALUES = 4_000_000
"""How many values any JSON or XML file may have, however short."""
VALUES_A_RECORD = 5
"""How many values a record counts as, for the memory that it takes."""
LEAST_BYTES = 10
"""The least average size of lines or values beyond those two counts. Elexon's are longer."""
TITLE_ROWS = 50
"""How many rows are searched for a header."""
SPAN_DAYS = 366
"""The most days from a row's `time_from` to its `time_to`."""
SEASON_DAYS = 500_000
"""The most days that a file's STOR seasons may add up to."""
