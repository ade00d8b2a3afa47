"""From a user's table to an `Analysis`, and from a saved model to a file of predictions."""
