"""The market's tables are read: the quotes of options, credit spreads and the transition matrix."""
