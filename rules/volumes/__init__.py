"""T3.1 to T3.9 and the special actions: from raw balancing data to a stack."""
