class Blockers:
    """Used from compiled code only."""
