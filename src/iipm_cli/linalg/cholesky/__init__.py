"""The numeric L·D·Lᵀ factorisation, and solves with it."""
