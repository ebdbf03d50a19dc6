"""Each study key has a short label and a subject, in English and in French."""


def label(key: str, language: str = "en") -> str:
    """Return the label of a dotted key, such as `curve.ufr`."""
    return key.rpartition(".")[2].replace("_", " ").capitalize()


def subject(key: str, language: str = "en") -> str:
    """Return the heading under which a dotted key is shown."""
    return key.partition(".")[0].replace("_", " ").capitalize()
