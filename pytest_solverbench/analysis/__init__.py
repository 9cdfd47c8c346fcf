"""Statistics over many solvers or many seeds. Pure: no pytest, files or processes."""
