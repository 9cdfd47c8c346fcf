"""Says why two builds differ on one file."""
