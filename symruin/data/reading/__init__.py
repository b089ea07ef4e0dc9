"""Claims files as people save them: bytes to rows, rows to a table, cells to amounts and dates."""
