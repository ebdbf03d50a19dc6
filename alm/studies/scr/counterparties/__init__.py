"""Counterparty default risk (Delegated Regulation 2015/35, articles 189 to 202). See docs/counterparty-risk.md."""
