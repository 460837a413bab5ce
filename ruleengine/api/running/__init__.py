"""A study cut into batches, and each batch evaluated."""
