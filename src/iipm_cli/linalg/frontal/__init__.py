"""The GPU's factor: multifrontal, with every sum in a fixed order."""
