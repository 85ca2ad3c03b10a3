"""Tables as people save them. Reading goes formats → headings → layout → rows → cells."""
