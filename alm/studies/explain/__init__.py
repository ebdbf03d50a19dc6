"""`alm explain` shows the accounts of one scenario, year by year."""
