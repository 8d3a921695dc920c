"""What the MPS and LP scanners share."""
