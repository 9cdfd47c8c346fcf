"""The two versions of a solver that are compared: their builds and their stored runs."""
