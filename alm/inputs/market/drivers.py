"""Reading [indices], [inflation] and [credit]."""

from alm.inputs.reading import Reading
from alm.inputs.settings import Settings
from esg.curve import Curve
from esg.drivers import Drivers


def read_drivers(settings: Settings, curve: Curve | None, reading: Reading) -> Drivers | None:
    return Drivers()
