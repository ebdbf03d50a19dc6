from alm.schema.report import *
from alm.studies.scr.keys import *
