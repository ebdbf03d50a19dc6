"""These are the columns of an inventory. Any of its tables may hold any of them."""

from dataclasses import replace

from alm.inputs.assets.bonds import BOOK_VALUE, MARKET_VALUE, PROJECTED_RATING, REPURCHASE_PREMIUM, SPLIT_FROM
from alm.inputs.assets.inventory.cic import AMORTISED, AT_COST, BOND_RISK_CLASSES, EQUITY_RISK_CLASSES
from alm.limits import MAX_TERM
from alm.tables import Field
from alm.tables.fields import Clue, Kind

# The code of each column in S.06.02, which may stand anywhere in its header.
S0602_CODES = {
    "id": "C0040",
    "fund": "C0070",
    "unit_linked": "C0090",
    "quantity": "C0130",
    "nominal": "C0140",
    "long_term_flag": "C0145",
    "market_value": "C0170",
    "accrued_interest": "C0180",
    "issuer_name": "C0200",
    "issuer_group": "C0240",
    "issuer_group_code": "C0250",
    "country": "C0270",
    "currency": "C0280",
    "cic": "C0290",
    "infrastructure_flag": "C0300",
    "participation_flag": "C0310",
    "rating": "C0320",
    "credit_quality_step": "C0340",
    "duration": "C0360",
    "price": "C0380",
    "maturity_date": "C0390",
}
# The number that starts the header of each column in a TPT file, from which a bond's terms may be taken.
TPT_NUMBERS = {
    "kind": 32,
    "coupon": 33,
    "margin": 37,
    "frequency": 38,
    "maturity_date": 39,
    "redemption_type": 40,
    "redemption_price": 41,
    "option": 42,
    "option_date": 43,
    "option_price": 45,
}
# These amounts are of a whole position, so a side table's are shared among the positions of the asset.
SHARED_AMOUNTS = (
    "nominal",
    "accrued_interest",
    "book_value",
    "premium_discount",
    "repurchase_premium",
    "impairment",
    "currency_exposure",
)
# These are shares of par, and may be written as 1.015 or as 101.5.
PRICES = ("price", "redemption_price", "call_price", "put_price", "option_price")


def _optional(name: str, kind: Kind, aliases: str = "", low: float = -1e300, high: float = 1e300) -> Field:
    return Field(name, kind, low, high, aliases, required=False, additive=kind == "amount")


def _choice(name: str, aliases: str, choices: dict[str, str]) -> Field:
    return Field(name, "choice", aliases=aliases, required=False, choices=choices)


def _price(name: str, aliases: str) -> Field:
    wording = "a share of par, such as 1.015 or 101.5"
    return Field(name, "rate", 0, 1000, aliases, required=False, wording=wording)


FIELDS = (
    Field("id", "text", aliases="isin,code isin,identifiant,asset id,asset id code,code valeur"),
    _optional("cic", "text", "code cic,cic code"),
    replace(
        MARKET_VALUE, low=-1e13, required=False, aliases=f"{MARKET_VALUE.aliases},total solvency ii amount"
    ),
    replace(BOOK_VALUE, low=-1e13, required=False, aliases=f"{BOOK_VALUE.aliases},net book value"),
    _optional(
        "accrued_interest", "amount", "accrued,coupon couru,coupons courus,intérêts courus,icne", -1e13, 1e13
    ),
    replace(
        _optional("premium_discount", "amount", "surcote décote,décote surcote", -1e13, 1e13),
        clue=Clue(words=r"\b(?:surcotes?|decotes?)\b", without="the book value is taken as amortised"),
    ),
    replace(
        _optional("impairment", "amount", "pdd,dépréciation durable", 0, 1e13),
        clue=Clue(words=r"\b(?:deprec\w*|impair\w*|pdd)\b", without="no line has been impaired"),
    ),
    _optional("fund", "text", "fund number,canton"),
    _choice(
        "unit_linked",
        "uc,unités de compte",
        {
            "no": "2,0,n,non,false,s2c_LB:x91,x91,Neither unit-linked nor index-linked,"
            "Ni en unités de compte ni indexé",
            "yes": "1,y,oui,true,s2c_LB:x119,x119,Unit-linked or index-linked,En unités de compte ou indexé",
        },
    ),
    _choice(
        "regime",
        "accounting regime,régime comptable,article",
        {AMORTISED: "r3439,3439,r33219", AT_COST: "r34310,34310,r33220", "R343-13": "34313"},
    ),
    _choice(
        "risk_class",
        "equity class,spread class,equity type",
        dict.fromkeys((*EQUITY_RISK_CLASSES, *BOND_RISK_CLASSES), ""),
    ),
    _optional("long_term_flag", "text"),
    _optional("infrastructure_flag", "text"),
    _optional("participation_flag", "text"),
    _optional("issuer_name", "text", "nom de l'émetteur"),
    _optional("issuer_group", "text", "groupe,groupe émetteur,groupe de l'émetteur"),
    _optional("issuer_group_code", "text"),
    _optional("country", "text", "issuer country,pays,pays de l'émetteur"),
    _optional("currency", "text", "devise,monnaie,ccy"),
    _optional("currency_exposure", "amount", "", -1e13, 1e13),
    _optional("spread_factor", "rate", "", 0, 1),
    _optional("rating", "text", "notation,external rating"),
    _optional("credit_quality_step", "text", "cqs,step,échelon de qualité de crédit"),
    _optional(
        "nominal", "amount", "par amount,par,notional,face value,valeur nominale,montant nominal", -1e13, 1e13
    ),
    _optional("quantity", "number", "quantité"),
    replace(_optional("unit_nominal", "amount", "nominal unitaire", 0, 1e13), additive=False),
    _price("price", "percentage of par"),
    _optional("coupon", "rate", "coupon rate,taux de coupon,taux coupon,tx coupon,taux facial", -0.05, 0.2),
    _optional("margin", "rate", "marge,marge faciale,quoted margin", -0.05, 0.2),
    Field(
        "kind",
        "choice",
        aliases="type de taux,nature du taux,rate type,coupon type",
        required=False,
        clashes={"variable": "fixe,taux fixe"},  # in French it means floating
        choices={
            "fixed": "fixe,taux fixe,tf,zero,zero coupon",
            "floating": "taux variable,tv,frn",
            "inflation": "indexed,inflation-linked,indexé,indexée",
            "variable": "step-up,fixed-to-float",
        },
    ),
    _optional("frequency", "whole", "coupon frequency,fréquence", 0, 52),
    _optional("term", "years", "maturité résiduelle,durée résiduelle", 0, MAX_TERM),
    _optional(
        "maturity_date", "date", "maturity,maturité,échéance,date d'échéance,date échéance,date de maturité"
    ),
    _optional("expected_maturity", "date", "expected maturity date"),
    _optional("average_life", "years", "durée de vie moyenne", 0, MAX_TERM),
    _choice(
        "redemption_type", "", {"bullet": "in fine", "sinkable": "amortissable", "defaulted": "en défaut"}
    ),
    _price("redemption_price", "redemption,prix de remboursement"),
    _optional("call_date", "date", "next call date,next call,date de call"),
    _price("call_price", "next call price,prix de call"),
    _optional("put_date", "date", "next put date,next put,date de put"),
    _price("put_price", "next put price,prix de put"),
    _choice("option", "", {"call": "cal", "put": "", "cap": "", "floor": "flr"}),
    _optional("option_date", "date"),
    _price("option_price", ""),
    _optional("index_ratio", "number", "coefficient d'indexation", 0.5, 10),
    REPURCHASE_PREMIUM,
    SPLIT_FROM,
    PROJECTED_RATING,
    _optional("delta", "rate", "", 0, 1),
    _optional("duration", "number", "modified duration,sensibilité"),
    _optional("yield", "rate", "income yield,distribution yield,rendement", -0.05, 0.2),
    _optional("dividend_yield", "rate", "dividende,taux de dividende", 0, 0.2),
    _optional("rent_yield", "rate", "taux de loyer", 0, 0.2),
    _optional("charges", "rate", "fund charges,ongoing charges,frais courants", 0, 0.1),
    _optional("purchase_share", "number", "", 0, 1),
    _optional("index", "text", "indice"),
    _optional("beta", "rate", "bêta", -2, 3),
)
BY_NAME = {field.name: field for field in FIELDS}
