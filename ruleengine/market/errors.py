"""The error for data that cannot be used."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause, as far as they are known."""
