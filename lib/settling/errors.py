"""The errors that we raise. Any other exception is a bug of ours."""


class OptidampError(ValueError):
    """The base of our errors."""


class InputError(OptidampError):
    """An argument or a file is wrong; the message names it and the cause."""
