"""Each product's rules are built, and the indices that those rules name are checked."""

from collections.abc import Iterator

import numpy as np

from alm.errors import Problem
from alm.schema import liabilities as keys
from alm.schema.settings import Settings
from alm.tables.names import listing, suggestion
from alm.tables.reading import Reading
from liabilities.products import NO_UNITS, Product, UnitLinkedFund
from liabilities.yearly_guarantees import YearlyGuarantee
from model_points.table import ModelPoints

_MATERIAL_SHARE = 0.01  # as a share of the fund's reserves on both supports


def unit_linked_keys(settings: Settings, name: str) -> keys.UnitLinked | None:
    product_keys = settings.products.get(name)
    return (product_keys and product_keys.unit_linked) or settings.unit_linked


def build_products(settings: Settings, names: tuple[str, ...]) -> tuple[Product, ...]:
    products = []
    for name in names:
        product_keys = settings.products.get(name, keys.Product())
        fund = NO_UNITS
        if section := unit_linked_keys(settings, name):
            law = keys.dynamic_law(section.dynamic_switch)
            fund = UnitLinkedFund(section.mix, section.fund_fee, section.to_unit_linked, section.to_euro, law)
        retirement = product_keys.retirement
        dynamic = keys.dynamic_law(
            product_keys.dynamic or ("none" if retirement else settings.lapses.dynamic)
        )
        usual_levy = 0.0 if retirement else settings.tax.social_levy
        guarantee = product_keys.yearly_guarantee
        products.append(
            Product(
                dynamic,
                product_keys.spread,
                product_keys.policy_cost,
                product_keys.claim_cost,
                product_keys.claim_rate,
                product_keys.reserve_rate,
                fund,
                social_levy=usual_levy if product_keys.social_levy is None else product_keys.social_levy,
                retirement=retirement.build() if retirement else None,
                direct_clause=settings.crediting.own_clause and not product_keys.clause_through_ppb,
                yearly_guarantee=YearlyGuarantee(**dict(guarantee)) if guarantee else None,
            )
        )
    return tuple(products)


def euro_only_products(settings: Settings, names: tuple[str, ...]) -> tuple[int, ...]:
    """Return the numbers of the products whose dynamic lapses spare the unit-linked reserves."""
    sections = [unit_linked_keys(settings, name) for name in names]
    return tuple(n for n, section in enumerate(sections) if section and section.dynamic_lapses == "euro-only")


def dynamic_lapse_warnings(
    settings: Settings, points: ModelPoints, products: tuple[Product, ...], own_law: bool
) -> Iterator[str]:
    """Warn where dynamic lapses take much of the unit-linked reserves, and the study has not said they should."""
    if points.unit_linked_reserve is None:
        return
    unit_linked = points.unit_linked_reserve
    beside_euros = np.bincount(points.product, unit_linked * points.has_dynamic_lapses, len(products))
    exposed: dict[str, float] = {}
    for name, product, amount in zip(points.products, products, beside_euros, strict=False):
        section = unit_linked_keys(settings, name)
        has_law = (
            (own_law and product.follows_own_lapse_law) or product.dynamic.minimum or product.dynamic.maximum
        )
        if amount and has_law and section and "dynamic_lapses" not in section.model_fields_set:
            place = "unit_linked" if section is settings.unit_linked else f"products.{name}.unit_linked"
            exposed[f"{place}.dynamic_lapses"] = exposed.get(f"{place}.dynamic_lapses", 0.0) + amount
    total, reserves = sum(exposed.values()), points.reserve.sum() + unit_linked.sum()
    if total > _MATERIAL_SHARE * reserves:
        yield (
            f"dynamic lapses also take {total:,.0f} of units ({total / reserves:.0%} of the reserves), because "
            "their rows hold a euro reserve too, however small. The best estimate therefore depends on how "
            f'the table groups the two supports into rows. Set {" and ".join(exposed)} to "euro-only" to spare '
            'the units, or to "whole-contract" to keep this rule'
        )


def products_with_units(points: ModelPoints) -> list[str]:
    """Return the products that have unit-linked reserves, or premiums that buy units."""
    premiums = points.column("premium") * points.column("premium_unit_linked_share")
    linked = points.column("unit_linked_reserve") + premiums
    return [points.products[code] for code in sorted(set(points.product[linked > 0].tolist()))]


def product_problems(
    settings: Settings,
    points: ModelPoints | None,
    holdings: list[str],
    has_default_mix: bool,
    reading: Reading,
) -> Iterator[Problem]:
    """Check the units' keys. `holdings` are the names of the structured notes and investment funds that a mix may
    hold. With `has_default_mix`, the inventory gives the mix that the study leaves out."""
    if not reading.sound("products", "unit_linked", "notes"):
        return
    described = {"unit_linked": settings.unit_linked}
    described |= {
        f"products.{name}.unit_linked": product_keys.unit_linked
        for name, product_keys in settings.products.items()
    }
    for key, section in described.items():
        if section and not section.mix and not has_default_mix:
            yield reading.about(f"{key}.mix", "it is missing")
        for name in section.mix if section else ():
            yield from _index_problems(
                settings, name, f"{key}.mix", reading, also=("bonds", "cash", *holdings)
            )
        if section and points is not None and points.unit_linked_reserve is None:
            yield reading.about(
                key, "the policy table has no column unit_linked_reserve, so it would have no effect"
            )
    if points is not None and not has_default_mix:
        holding = products_with_units(points)
        if lacking := [name for name in holding if unit_linked_keys(settings, name) is None]:
            yield reading.about("unit_linked.mix", f"it is missing; product {listing(lacking)} holds units")


def crediting_problems(settings: Settings, reading: Reading) -> Iterator[Problem]:
    """Check the references of the target rate and of the competitor's rate."""
    for name, section in (("crediting", settings.crediting), ("lapses", settings.lapses)):
        if not reading.sound(name):
            continue
        for reference in section.references or ():
            if reference.index is not None:
                yield from _index_problems(settings, reference.index, f"{name}.references", reading)
        if section.combine == "max" and section.references is None:
            yield reading.about(f"{name}.combine", f"it needs {name}.references")
        total = sum(reference.weight for reference in section.references or ())
        if section.combine == "sum" and total > 1 + 1e-9:
            reading.warnings.append(
                f"the weights of {name}.references add up to {total:g}, which is more than 1"
            )


def _index_problems(
    settings: Settings, name: str, key: str, reading: Reading, also: tuple[str, ...] = ()
) -> Iterator[Problem]:
    """An index is known by its own section, which gives its volatility."""
    known = [*also, "equity", "property", *(settings.indices or ())]
    if name not in known and reading.sound("indices"):
        yield reading.about(key, f"no such index; {suggestion(name, known)}", name)
    elif name in ("equity", "property") and getattr(settings, name) is None and reading.sound(name):
        yield reading.about(key, f"it needs a section [{name}], whose values may be 0", name)
