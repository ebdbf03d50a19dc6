"""From projected scenarios to BE, VIF, TVOG and leakage."""
