from alm.schema.report import *  # noqa: F403
from alm.studies.scr.keys import *  # noqa: F403
