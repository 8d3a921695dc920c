"""Residuals and rays on the original model. Shares no code with the iteration."""
