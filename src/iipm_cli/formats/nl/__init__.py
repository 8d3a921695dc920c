"""AMPL's .nl model files and .sol answers. See docs/ampl.md."""
