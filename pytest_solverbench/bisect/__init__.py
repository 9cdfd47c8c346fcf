"""Finds the commit that made a solver slower or wrong."""
