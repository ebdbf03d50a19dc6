"""The report's section on historical scenarios."""

from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import Block, Chart, Format, Section, Text
from alm.valuation.closing import Results

_SERIES: Names = {
    "credited_rate": ("Credited rate", "Taux servi"),
    "lapse_rate": ("Full surrenders", "Rachats totaux"),
    "result": ("Result before tax", "Résultat avant impôt"),
}
_EVENTS: Names = {
    "ppb_runs_out_so_far": ("The PPB has run out", "La PPB s’est épuisée"),
    "shareholders_pay_so_far": ("Shareholders have paid in", "Les actionnaires ont apporté"),
    "shareholders_pay": ("They pay in that year", "Ils apportent cette année-là"),
}


def outlook_section(t: Page, results: Results) -> Section:
    outlook, risks, title = results.outlook, results.risks, t("Historical measure", "Mesure historique")
    if outlook is None or risks is None:
        return Section(title, [])
    size, count, year = t.number(results.effective_size), t.number(results.scenario_count), t("Year", "Année")
    text = t(
        f"These figures are not deflated, and are only as good as the prices of risk. For the BE, the {count} "
        f"scenarios count for {size}.",
        f"Ces chiffres ne sont pas déflatés, et valent ce que valent les prix du risque. Pour le BE, les {count} "
        f"scénarios comptent pour {size}.",
    )
    if premium := t.study.generation and t.study.generation.premium:
        price = t.number(premium.price, "precise")
        text += t(f" The price of rate risk is {price}.", f" Le prix du risque de taux est de {price}.")
    blocks: list[Block] = [Text(text)]
    frame, columns = risks.copy(), dict[str, tuple[str, Format]](row=(year, "integer"))
    for name in _SERIES:
        own, format = outlook.loc[name], t.money if name == "result" else "percent"
        quantiles = {level: own[f"{100 * level:g}%"] for level in (0.05, 0.25, 0.5, 0.75, 0.95)}
        mean, unit = {t("Mean", "Moyenne"): own["mean"]}, t.unit * (name == "result")
        draw = charts.fan(
            own.index, quantiles, lines=mean, xlabel=year, ylabel=unit, format=format, language=t.language
        )
        blocks.append(Chart(t.name(name, _SERIES), draw))
        frame[name], columns[name] = own["mean"], (t.name(name, _SERIES), format)
    chances = {t.name(name, _EVENTS): risks[name] for name in _EVENTS}
    draw = charts.lines(risks.index, chances, xlabel=year, format="percent", language=t.language)
    blocks.append(Chart(t("Probabilities", "Probabilités"), draw))
    rest: Columns = {name: (t.name(name, _EVENTS), "percent") for name in _EVENTS}
    columns |= {**rest, "effective_size": (t("Effective size", "Taille effective"), "euros")}
    heading = t("Means and probabilities by year", "Moyennes et probabilités par année")
    return Section(title, [*blocks, t.table(heading, frame, frame.index, columns, f"{t.unit}.", folded=True)])
