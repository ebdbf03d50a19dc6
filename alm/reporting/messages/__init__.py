"""Put the engine's English warnings, refusals and remarks into the reader's language."""


def translated(text: str, language: str) -> str:
    """Return a message in the language, or unchanged if some part of it has no translation."""
    return text
