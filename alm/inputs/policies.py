"""The policy table."""

import datetime
from dataclasses import dataclass

import numpy as np

from alm.inputs.limits import MAX_PRODUCTS
from alm.inputs.reading import Reading
from alm.inputs.settings import Liabilities
from alm.inputs.tables import Field, Table, open_table
from alm.inputs.tables.faults import Faults
from alm.inputs.tables.names import split_unit, squash
from esg.arrays import Floats
from model_points.table import RANGES, WHOLE_LIFE, ModelPoints

SEX = Field(
    "sex",
    "choice",
    aliases="sexe,gender,genre,civilité",
    choices={
        "M": "H,1,homme,hommes,male,man,men,masculin,monsieur,mr",
        "F": "2,femme,femmes,female,woman,women,féminin,madame,mme,mlle,mrs,ms",
    },
)
PRODUCT = Field("product", "text", aliases="produit,code produit,nom produit", required=False)
_FIELDS = (
    Field("id", "text", aliases="identifiant,numéro de contrat,num contrat,policy number", required=False),
    PRODUCT,
    Field("age", "whole years", *RANGES["age"], "âge atteint,âge assuré"),
    SEX,
    Field("seniority", "whole years", *RANGES["seniority"], "ancienneté,anc"),
    Field(
        "policies",
        "number",
        *RANGES["policies"],
        "nb contrats,nombre de contrats,nb contr,nb cnt,nb polices,effectif",
        additive=True,
    ),
    Field(
        "reserve",
        "amount",
        *RANGES["reserve"],
        "pm,encours,provision mathématique,épargne acquise",
        additive=True,
    ),
    Field("net_guaranteed_rate", "rate", -0.05, 0.1, "tmg net,taux garanti net,taux technique net"),
    Field("gross_guaranteed_rate", "rate", -0.05, 0.1, "tmg brut,taux garanti brut,taux technique brut"),
    Field(
        "profit_share",
        "rate",
        *RANGES["profit_share"],
        "taux de pb,taux pb,tx pb,clause de pb,pb contractuelle",
    ),
    Field(
        "loading",
        "rate",
        *RANGES["loading"],
        "chargement,chargements,taux de chargement,chargement sur encours,chgt enc",
    ),
    Field(
        "commission", "rate", *RANGES["commission"], "commissions,taux de commission,commission sur encours"
    ),
    Field("unit_cost", "amount", *RANGES["unit_cost"], "coût unitaire,frais unitaires,coût par contrat"),
    Field(
        "last_credited_rate",
        "rate",
        *RANGES["last_credited_rate"],
        "taux servi,dernier taux servi,taux servi n-1,tx revalo prec",
    ),
    Field("term", "whole years", *RANGES["term"], "terme,durée résiduelle,durée restante", required=False),
    Field(
        "temporary_rate",
        "rate",
        *RANGES["temporary_rate"],
        "taux temporaire,taux promotionnel",
        required=False,
    ),
    Field(
        "temporary_years", "whole years", *RANGES["temporary_years"], "durée taux temporaire", required=False
    ),
)
_UNQUALIFIED = {
    "tmg",
    "tauxgaranti",
    "tauxminimumgaranti",
    "tauxtechnique",
    "txtech",
    "technicalrate",
    "guaranteedrate",
}


@dataclass(frozen=True, eq=False)
class PolicyFile:
    """The points, and the means to blame one of their rows."""

    points: ModelPoints
    faults: Faults


def read_policies(settings: Liabilities, date: datetime.date | None, reading: Reading) -> PolicyFile | None:
    """Without a valuation date, the file is only checked."""
    table = open_table(settings.model_points, settings, _FIELDS, "liabilities", reading, "model_points")
    table.carry("id")
    products, product = table.labels("product", absent="all")
    if len(products) > MAX_PRODUCTS:
        table.faults.add(
            f"it holds {len(products):,} products; the limit is {MAX_PRODUCTS:,}", table.title("product")
        )
    age, sex, seniority = table.numbers("age"), table.choices("sex"), table.numbers("seniority")
    names = (
        "policies",
        "reserve",
        "profit_share",
        "loading",
        "commission",
        "unit_cost",
        "last_credited_rate",
    )
    columns = {name: table.numbers(name) for name in names}
    guaranteed_rate = _guarantee(table, columns["loading"])
    term = table.numbers("term", absent="whole life")
    temporary_rate, temporary_years = _temporary_guarantee(table)
    table.finish()
    if date is None:
        return None
    points = ModelPoints(
        products=tuple(products),
        product=product,
        sex=sex,
        age=age.astype(np.int64),
        generation=date.year - age.astype(np.int64),
        seniority=seniority.astype(np.int64),
        guaranteed_rate=guaranteed_rate,
        term=np.nan_to_num(term, nan=WHOLE_LIFE).astype(np.int64),
        temporary_rate=temporary_rate,
        temporary_years=temporary_years.astype(np.int64),
        **columns,
    )
    return PolicyFile(points, table.faults)


def _guarantee(table: Table, loading: Floats) -> Floats:
    """The net rate. With both columns, each row fills in either."""
    net_name, gross_name = "net_guaranteed_rate", "gross_guaranteed_rate"
    if table.has(net_name) and table.has(gross_name):
        before = len(table.faults.problems)
        net, gross = table.numbers(net_name, blank=True), table.numbers(gross_name, blank=True)
        if len(table.faults.problems) == before:
            table.flag(np.isnan(net) & np.isnan(gross), net_name, "expected a net or a gross guaranteed rate")
        expected = "expected the gross rate less the loading, or only one of the two rates"
        table.flag(np.abs(gross - loading - net) > 1e-9, net_name, expected)
        return np.where(np.isnan(net), _less(gross, loading), net)
    if not table.has(net_name) and not table.has(gross_name):
        for header in (table.header.names[i] for i in table.free_columns()):
            if squash(split_unit(header)[0]) in _UNQUALIFIED:
                table.faults.add(
                    "the name says neither net nor gross of loadings; set "
                    f'{table.key}.columns.{net_name} or {table.key}.columns.{gross_name} to "{header}"',
                    header,
                )
                return np.full(len(table), np.nan)
    name = table.one_of(net_name, gross_name)
    return table.numbers(name) if name == net_name else _less(table.numbers(name), loading)


def _less(gross: Floats, loading: Floats) -> Floats:
    # Rounded, so that 1.5% less 0.6% falls in the same cohort as 0.9%.
    return np.round(gross - loading, 15)


def _temporary_guarantee(table: Table) -> tuple[Floats, Floats]:
    absent = None if table.has("temporary_rate") or table.has("temporary_years") else "none"
    before = len(table.faults.problems)
    rate = table.numbers("temporary_rate", absent=absent, blank=True)
    years = table.numbers("temporary_years", absent=absent, blank=True)
    if len(table.faults.problems) == before:
        table.flag(
            np.isnan(rate) & (years > 0), "temporary_rate", "expected a rate, since temporary_years is given"
        )
        table.flag(
            np.isnan(years) & (np.abs(rate) > 0), "temporary_years", "expected the years that the rate runs"
        )
    return np.nan_to_num(rate), np.nan_to_num(years)
