"""Running solvers under limits, on this machine or a cluster."""
