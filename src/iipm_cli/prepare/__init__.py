"""From the user's problem to the paper's standard form, and back."""
