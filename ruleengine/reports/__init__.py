"""Results for people: the terminal, files, HTML pages and workbooks."""
