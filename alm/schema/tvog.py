from alm.studies.tvog.keys import *
