"""How to read a solver's output. Each module registers its format through the hook."""
