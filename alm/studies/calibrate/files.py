"""The file calibration.json, which both `alm calibrate` and `alm run` write."""

from dataclasses import asdict

from alm.reporting.folder import Writer, write_json
from alm.valuation.calibration import Fit

CALIBRATION_FORMAT = 1
NAMES = ("calibration.json",)


def writers(fit: Fit) -> dict[str, Writer]:
    content = {
        "format": CALIBRATION_FORMAT,
        "model": fit.model,
        "parameters": fit.parameters.to_dict(),
        "fixed": fit.fixed,
        "converged": fit.converged,
        "on_bound": fit.on_bound,
        "objective": fit.objective,
        "rmse_bp": fit.rmse_bp,
        "relative_squared_error": fit.relative_squared_error,
        "instruments": fit.instruments.to_dict("records"),
    }
    if fit.equity_volatility:
        content["equity"] = {
            "volatility": fit.equity_volatility,
            "instruments": fit.equity.to_dict("records"),
        }
    if heston := fit.heston:
        content["equity"] = {
            "model": "heston",
            "parameters": heston.parameters.to_dict(),
            **{key: getattr(heston, key) for key in ("converged", "on_bound", "feller_ratio", "rmse")},
            "instruments": heston.instruments.to_dict("records"),
        }
    if credit := fit.credit:
        content["credit"] = {
            "parameters": credit.parameters.to_dict(),
            "fixed": credit.fixed,
            "converged": credit.converged,
            "on_bound": credit.on_bound,
            "by_rating": credit.by_rating.reset_index().to_dict("records"),
            "spreads": credit.spreads.to_dict("records"),
        }
    if history := fit.history:
        estimates = history.estimates.reset_index().astype(object)
        content["history"] = vars(history) | {
            "estimates": estimates.where(estimates.notna(), None).to_dict("records"),
            "first_date": history.first_date.isoformat(),
            "last_date": history.last_date.isoformat(),
        }
    if fit.price_of_risk:
        content["price_of_risk"] = asdict(fit.price_of_risk)
    return {"calibration.json": lambda path: write_json(path, content)}
