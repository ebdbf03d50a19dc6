"""The file of the risk-free curve is read, whether it is a plain table or one of EIOPA's workbooks."""
