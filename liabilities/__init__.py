"""The rules that the policies follow: mortality, lapses, expenses, profit sharing, PPB and crediting."""
