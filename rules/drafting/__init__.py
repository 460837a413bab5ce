"""General steps, with which a variant needs no Python."""
