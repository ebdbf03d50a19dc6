from alm.studies.ifrs17.keys import *  # noqa: F403
