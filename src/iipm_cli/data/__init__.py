"""What passes between the stages of a solve. Nothing here knows what is done with it."""
