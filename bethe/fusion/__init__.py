"""The T-functions, their zeros, the count in the strip, and the certificate."""

__all__: list[str] = []
