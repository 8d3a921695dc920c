class Refiner:
    """Used from compiled code only."""
