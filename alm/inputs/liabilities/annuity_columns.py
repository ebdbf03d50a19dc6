"""These are the columns of an annuity table, with their usual French names."""

from dataclasses import replace

from alm.inputs.liabilities.policy_columns import FIELDS as POLICY_FIELDS
from alm.inputs.liabilities.policy_columns import SEX
from alm.tables import Field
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

FIELDS = (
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
    ),
    Field(
        "timing",
        "choice",
        aliases="terme de paiement,échu",
        choices={"arrears": "échu,terme échu,à terme échu", "advance": "à échoir,terme à échoir,d'avance"},
    ),
    Field(
        "reserve", "amount", *RANGES["reserve"], "pm,provision mathématique", required=False, additive=True
    ),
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
        choices={"annuitant": "rentier,première tête", "survivor": "réversataire,conjoint,seconde tête"},
    ),
    Field("with_profits", "choice", aliases="avec pb", required=False, choices=_YES_OR_NO),
    Field("revisable", "choice", aliases="révisable", required=False, choices=_YES_OR_NO),
)
