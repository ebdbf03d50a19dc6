from alm.studies.tvog.keys import *  # noqa: F403
