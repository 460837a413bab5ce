"""Our results beside Elexon's published ones."""
