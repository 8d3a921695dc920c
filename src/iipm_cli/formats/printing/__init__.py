"""What the writers of models and solutions share."""
