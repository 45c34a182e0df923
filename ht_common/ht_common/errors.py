"""The exceptions that callers may catch."""


class HarmonicTreeError(Exception):
    """Base of every error that this project raises on purpose."""


class InputError(HarmonicTreeError, ValueError):
    """A file, formula or argument cannot be used. It prints as `source: key: cause`.

    Attributes:
        cause: What is wrong, as a sentence.
        source: The file or the call that was given it, or "".
        key: The key or the argument that holds it, or "".
    """

    def __init__(self, cause: str, source: str = "", key: str = "") -> None:
        super().__init__(cause, source, key)
        self.cause = cause
        self.source = source
        self.key = key

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.key, self.cause) if part)
