"""From text, workbooks and arrays to rows, and what each row and column means.

1. `splitting`, `workbooks`, `arrays` and `json_rows` each make a `Table`: rows of cells, all text.
2. `dividing` cuts a table into nodes, links and demands, by its `titles` and headers, and
   `sections` picks the part that is wanted.
3. By its `shape`, that part is a `matrix` or else a list, which `records` reads:
   `preamble` explains the rows above it, the `header` among them, and `columns` gives each column
   a field: by the user's `choice`, else by the names in `vocabulary`, else by `positions`.
   `units` points out a unit that is given anywhere but in a column's name.
"""
