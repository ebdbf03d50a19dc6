"""Policies: mortality, lapses, expenses, profit sharing, PPB and crediting."""
