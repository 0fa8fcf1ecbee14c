"""From text to rows and columns, and what each column means."""
