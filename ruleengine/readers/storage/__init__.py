"""Records kept, merged and served a window at a time."""
