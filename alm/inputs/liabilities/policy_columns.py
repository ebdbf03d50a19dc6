"""These are the columns of a policy table, with their usual French and Prophet names."""

from dataclasses import replace

from alm.inputs import clues
from alm.tables import Field
from alm.tables.fields import Clue, Kind
from model_points.table import OPTIONAL_RANGES, RANGES

SEX = Field(
    "sex",
    "choice",
    aliases="sexe,gender,genre,civilité",
    choices={
        "M": "H,1,homme,hommes,male,man,men,masculin,monsieur,mr",
        "F": "2,femme,femmes,female,woman,women,féminin,madame,mme,mlle,mademoiselle,mrs,ms",
    },
    # Beside these, M could as well be Madame or Mujer; and beside 0, 1 is either sex.
    clashes={"M": "mme,mlle,madame,mademoiselle,mr,monsieur,H,homme", "1": "0"},
)
PRODUCT = Field("product", "text", aliases="produit,code produit,nom produit", required=False)


def _ranged(name: str, kind: Kind, aliases: str, *, required: bool = True, additive: bool = False) -> Field:
    return Field(name, kind, *RANGES[name], aliases, required, additive=additive)


def _option(name: str, kind: Kind, aliases: str = "", *, additive: bool = False) -> Field:
    return Field(name, kind, *OPTIONAL_RANGES[name], aliases, required=False, additive=additive)


def _guarantee(name: str, aliases: str, *, required: bool = True) -> Field:
    return Field(name, "rate", -0.05, 0.1, aliases, required)


_COLUMNS = (
    Field(
        "id",
        "text",
        aliases="identifiant,numéro de contrat,num contrat,n° contrat,n° police,policy number",
        required=False,
    ),
    PRODUCT,
    _ranged("age", "whole years", "âge atteint,âge assuré,âge de l'assuré"),
    Field("birth_date", "date", aliases="date of birth,dob,date de naissance,date naissance,naissance"),
    Field("age_at_entry", "whole years", *RANGES["age"], "entry age,âge à la souscription,âge à l'entrée"),
    _ranged("generation", "whole", "birth year,année de naissance", required=False),
    SEX,
    _ranged("seniority", "whole years", "ancienneté,anc,ancienneté fiscale"),
    Field(
        "issue_date",
        "date",
        aliases="date d'effet,date effet,date de souscription,date souscription,date d'adhésion",
    ),
    Field("months_in_force", "whole", 0, 12 * RANGES["seniority"][1], "durationif_m"),
    _ranged(
        "policies",
        "number",
        "nb contrats,nb de contrats,nombre de contrats,nb contr,nb cnt,nb polices,"
        "nombre de polices,effectif,init_pols_if",
        additive=True,
    ),
    _ranged(
        "reserve",
        "amount",
        "pm,encours,provision mathématique,provisions mathématiques,épargne acquise",
        additive=True,
    ),
    _guarantee("net_guaranteed_rate", "tmg net,taux garanti net,taux technique net", required=False),
    _guarantee("gross_guaranteed_rate", "tmg brut,taux garanti brut,taux technique brut", required=False),
    _guarantee(
        "guaranteed_rate", "tmg,taux garanti,taux minimum garanti,taux technique,tx tech,technical rate"
    ),
    Field(
        "guarantee_basis",
        "choice",
        aliases="tmg type,type tmg,type de tmg",
        choices={"net": "nette", "gross": "brut,brute"},
    ),
    _ranged(
        "profit_share",
        "rate",
        "pb,taux de pb,taux pb,tx pb,clause de pb,pb contractuelle,participation aux bénéfices",
    ),
    _ranged(
        "loading",
        "rate",
        "chargement,chargements,taux de chargement,chargement sur encours,chgt enc,frais de gestion,frais sur encours",
    ),
    _ranged("commission", "rate", "commissions,taux de commission,commission sur encours"),
    _ranged("unit_cost", "amount", "coût unitaire,frais unitaires,coût par contrat"),
    Field(
        "last_credited_rate",
        "rate",
        *OPTIONAL_RANGES["last_expected_rate"],
        "taux servi,dernier taux servi,taux servi n-1,taux de revalorisation,tx revalo prec",
    ),
    Field("last_expected_rate", "rate", *OPTIONAL_RANGES["last_expected_rate"], required=False),
    _ranged("term", "whole years", "terme,durée résiduelle,durée restante", required=False),
    Field(
        "maturity_date",
        "date",
        aliases="maturity,échéance,date d'échéance,date de terme,term date",
        required=False,
    ),
    Field("contract_term", "whole years", *RANGES["term"], "pol_term_y,durée du contrat", required=False),
    _ranged("temporary_rate", "rate", "taux temporaire,taux promotionnel", required=False),
    Field("gross_temporary_rate", "rate", *RANGES["temporary_rate"], "taux temporaire brut", required=False),
    _ranged(
        "temporary_years", "whole years", "durée taux temporaire,durée du taux temporaire", required=False
    ),
    _option("bonus_rate", "rate", "taux de bonus,bonus de pb,bonus de rendement"),
    _option("unit_linked_reserve", "amount", "pm uc,encours uc", additive=True),
    _option("unit_linked_loading", "rate", "chargement uc,frais de gestion uc"),
    _option("retrocession", "rate", "rétrocessions,taux de rétrocession"),
    _option("unit_linked_commission", "rate", "commission uc"),
    _option("death_floor", "amount", "garantie plancher,plancher", additive=True),
    _option("premium", "amount", "annual premium,prime annuelle,versements programmés", additive=True),
    _option("premium_years", "whole years", "durée des primes"),
    _option("premium_loading", "rate", "chargement sur primes,frais sur versements"),
    _option("premium_unit_linked_share", "rate", "part uc des primes"),
    _option("retirement_age", "whole years", "âge de départ,âge de liquidation"),
    _option("annuity_per_euro", "rate", "coefficient de conversion"),
    _option("policies_unit_share", "rate"),
    _option("units_from_euros_share", "rate"),
    _option("euros_from_units_share", "rate"),
    _option("keeps_fund_open", "whole"),
    _option("lapse_age", "whole"),
    _option("lapse_seniority", "whole"),
)
_GUARANTEES = Clue(unless=("net_guaranteed_rate", "gross_guaranteed_rate", "guaranteed_rate"))
_TEMPORARY_RATES = Clue(unless=("temporary_rate", "gross_temporary_rate"))
_CLUES = {
    "maturity_date": clues.POLICY_MATURITY,
    "term": clues.POLICY_TERM,
    "contract_term": clues.CONTRACT_TERM,
    "unit_linked_reserve": clues.UNIT_LINKED_RESERVE,
    "generation": Clue(unless=("birth_date",)),
    "net_guaranteed_rate": _GUARANTEES,
    "gross_guaranteed_rate": _GUARANTEES,
    "temporary_rate": _TEMPORARY_RATES,
    "gross_temporary_rate": _TEMPORARY_RATES,
}
FIELDS = tuple(
    replace(
        field,
        clue=_CLUES.get(field.name),
        per_unit=clues.PER_POLICY if field.kind == "amount" and field.additive else "",
    )
    for field in _COLUMNS
)
