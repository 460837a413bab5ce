"""T2, with the metered volumes that it rests on: transmission losses."""
