"""A new solver's PAR-2 rank among known solvers, from few runs."""
