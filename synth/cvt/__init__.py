"""A CVT file worked through: teeth for its mechanisms, and their figures."""


class NoTeethError(Exception):
    """No teeth meet the conditions, or none were found in the time allowed. The message says which."""
