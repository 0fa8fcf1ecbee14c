"""From text, workbooks and arrays to rows, and what each row and column means.

1. `splitting`, `workbooks` and `arrays` each make a `Table`: rows of cells, all text.
2. `sections` divides tables into nodes, links and demands, and picks the part that is wanted.
3. `matrix` reads that part if it is square. Otherwise it is a list, which `records` reads:
   `header` finds where its rows start, and `columns` gives each column a field, by the user's
   word, by the names in `vocabulary`, or by `positions`.
"""
