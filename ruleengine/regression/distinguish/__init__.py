"""The search for a small input on which two versions differ."""
