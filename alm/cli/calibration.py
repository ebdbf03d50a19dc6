"""alm calibrate."""

from alm.cli.program import Out, Overrides, StudyPath, app, load, output_folder
from alm.cli.terminal import reporting_failures, say, working


@app.command()
def calibrate(study: StudyPath, out: Out = None, overrides: Overrides = None) -> None:
    """Fit the rate model, the equity volatility and the credit premium to their quotes."""
    with reporting_failures():
        loaded = load(study, overrides)
        import alm
        from alm.cli.calibration_view import show_fit

        folder = output_folder(loaded, out, "calibration")
        with working("Calibrating"):
            fit = alm.calibrate(loaded, out=folder)
        show_fit(fit)
        say(f"The fit is in {folder / 'calibration.json'}")
