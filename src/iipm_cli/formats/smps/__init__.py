"""Stochastic programs in SMPS, read as their deterministic equivalent. See docs/stochastic.md."""
