"""From a user's file to a chosen model, and from a saved model to a file of predictions."""
