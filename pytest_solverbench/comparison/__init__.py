"""The ask/tell loop and its statistics. Pure: no pytest, files or processes."""
