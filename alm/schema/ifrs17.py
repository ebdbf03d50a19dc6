from alm.studies.ifrs17.keys import *
