"""Other solvers' results as stress fields: `source` opens a file of any format, and `steps` reads its steps."""
