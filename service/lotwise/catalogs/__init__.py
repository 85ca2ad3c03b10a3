"""Catalogues, for the service and the command alike.

`splitting` cuts a file or a list into chunks, `chunks` plans each on its own, `results` joins
them up, and `csv_export` and `xlsx_export` write them out.
"""
