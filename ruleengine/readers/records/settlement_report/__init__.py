"""Turns the records of Elexon's settlement report S0142 into input tables.

`formats/settlement_report.py` splits the file into a frame for each record type, following
`layout.py`. `registration.py` infers the BM Unit and party details that the report omits, and
`tables.py` then builds the input tables and the tables of Elexon's reported results.
"""
