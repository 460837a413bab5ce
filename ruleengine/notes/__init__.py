"""The catalogue of notes: what each one means, and what the user can do about it."""
