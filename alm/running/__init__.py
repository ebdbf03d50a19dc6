"""This package decides where work is done, how much of the machine it may take, and which results are kept."""
