"""Ratings are read as agencies and supervisors write them."""

import re

RATINGS = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC")
NOT_RATED = "NR"

_NOT_RATED = {"NR", "N.R.", "N/R", "WR", "NOTRATED", "UNRATED", "NONNOTE", "NONNOTÉ"}
_CLASSES = {
    **{rating: rating for rating in RATINGS},
    **{"BAA": "BBB", "BA": "BB", "CAA": "CCC", "CA": "CCC", "CC": "CCC", "C": "CCC"},
    **{"CCC/C": "CCC", "CCC-C": "CCC", "CAA-C": "CCC", "CA-C": "CCC"},
}


def rating_class(label: str) -> str | None:
    """Return the class of an agency's letters or of a credit quality step: "NR" if not rated, None if unknown."""
    text = re.sub(r"[\s_]", "", label).upper().replace("\u2212", "-").replace("\u2013", "-")
    # The Tripartite Template and the reporting templates give step 9 where there is no rating.
    if text in _NOT_RATED or re.fullmatch(r"(?:CQS)?9(?:[.,]0)?", text):
        return NOT_RATED
    if step := re.fullmatch(r"(?:CQS)?([0-6])(?:[.,]0)?", text):
        return RATINGS[int(step[1])]
    notched = re.fullmatch(r"(AA|A|BBB|BB|B|CCC)[+-]|(AA|A|BAA|BA|B|CAA)[123]", text)
    return _CLASSES.get((notched[1] or notched[2]) if notched else text)
