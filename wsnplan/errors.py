"""The error that users are meant to see."""


class InputError(ValueError):
    """An input cannot be used. The message names the input, the cause and the way out."""
