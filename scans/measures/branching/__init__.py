"""How many events each event sets off, from counts of which only a share may be seen."""
