"""These are the columns of an annuity table, with their usual French names."""

from dataclasses import replace

from alm.inputs.clues import PER_POLICY
from alm.inputs.liabilities.policy_columns import FIELDS as POLICY_FIELDS
from alm.inputs.liabilities.policy_columns import SEX
from alm.tables import Field
from alm.tables.fields import Clue
from model_points.table import RANGES

_AS_IN_POLICIES = (
    "id",
    "product",
    "age",
    "birth_date",
    "generation",
    "sex",
    "policies",
    "profit_share",
    "loading",
    "commission",
    "unit_cost",
    "last_credited_rate",
)
_YES_OR_NO = {"true": "1,yes,oui,vrai,o,y", "false": "0,no,non,faux,n"}
_TIMINGS = {
    "arrears": "échu,terme échu,à terme échu,in arrears",
    "advance": "à échoir,terme à échoir,à terme à échoir,d'avance,avance,in advance",
}
# Under one of these headers, the column may answer yes or no. Under any other, a 1 could mean either timing.
IN_ARREARS_HEADERS = ("échu", "terme échu", "à terme échu")
IN_ARREARS = {
    "arrears": f"{_TIMINGS['arrears']},true,{_YES_OR_NO['true']}",
    "advance": f"{_TIMINGS['advance']},false,{_YES_OR_NO['false']}",
}

_COLUMNS = (
    *(field for field in POLICY_FIELDS if field.name in _AS_IN_POLICIES),
    Field("annuity", "amount", 0, 1e12, "rente annuelle,arrérages annuels", positive=True, additive=True),
    Field("technical_rate", "rate", 0, 0.1, "taux technique,tx_tech"),
    Field(
        "frequency",
        "choice",
        aliases="fractionnement,périodicité,freq_rente",
        choices={
            "1": "annuel,annuelle,yearly,annual",
            "2": "semestriel,semestrielle,half-yearly",
            "4": "trimestriel,trimestrielle,quarterly",
            "12": "mensuel,mensuelle,monthly",
        },
        # Beside 3 or 6, the column counts the months between two instalments.
        clashes={"1": "3,6", "12": "3,6"},
    ),
    Field(
        "timing",
        "choice",
        aliases=",".join(("terme de paiement", *IN_ARREARS_HEADERS)),
        choices=_TIMINGS,
    ),
    Field(
        "reserve",
        "amount",
        *RANGES["reserve"],
        "pm,provision mathématique,provisions mathématiques",
        required=False,
        additive=True,
    ),
    Field("booked_ratio", "number", 0, 101, required=False),
    Field("instalment_loading", "rate", 0, 0.2, "frais d'arrérages,ch_arr", required=False),
    Field("deferral", "whole years", 0, 100, "différé", required=False),
    Field("guaranteed_years", "whole years", 0, 60, "annuités garanties restantes", required=False),
    Field("reversion", "rate", 0, 2, "taux de réversion,tx_rvs", required=False),
    Field("second_age", "whole years", *RANGES["age"], "âge du réversataire,âge du conjoint", required=False),
    Field(
        "second_birth_date",
        "date",
        aliases="date de naissance du réversataire,date de naissance du conjoint",
        required=False,
    ),
    Field("second_generation", "whole", *RANGES["generation"], required=False),
    replace(SEX, name="second_sex", aliases="sexe du réversataire,sexe du conjoint", required=False),
    Field(
        "status",
        "choice",
        aliases="statut,tête en vie",
        required=False,
        choices={
            "annuitant": "rentier,première tête",
            "survivor": "réversataire,conjoint,seconde tête",
            "estate": "succession,ayants droit",
        },
    ),
    Field("with_profits", "choice", aliases="avec pb", required=False, choices=_YES_OR_NO),
    Field("revisable", "choice", aliases="révisable", required=False, choices=_YES_OR_NO),
)
_CLUES = {
    "generation": Clue(unless=("birth_date",)),
    "reserve": Clue(
        words=r"\b(?:pm|provisions?|reserves?)\b",
        other_words=r"\b(?:taux|tx|rate|table)\b",
        without="the reserves are computed, and nothing reconciles them with the accounts",
    ),
    "instalment_loading": Clue(
        words=r"^(?=.*\b(?:frais|ch|chgt|charg\w*))(?=.*\b(?:arr|arrerages?)\b)",
        without="instalments bear no loading",
    ),
    "deferral": Clue(words=r"\b(?:diff|differe\w*|defer\w*)\b", without="every annuity is in payment"),
    "guaranteed_years": Clue(words=r"\bannuites?\b.*\b(?:gar|cert)", without="no year is guaranteed"),
    "reversion": Clue(
        words=r"\b(?:revers\w*|rvs)\b",
        other_words=r"\b(?:age|sexe?|date|naissance|gen\w*|statut)\b",
        without="every annuity ends with its first life",
    ),
    "second_age": Clue(unless=("second_birth_date",)),
    "second_birth_date": Clue(unless=("second_age",)),
}
FIELDS = tuple(
    replace(
        field,
        clue=_CLUES.get(field.name),
        per_unit=PER_POLICY if field.kind == "amount" and field.additive else "",
    )
    for field in _COLUMNS
)
