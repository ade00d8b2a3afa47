"""The two estimators, what they share, and their prediction regions."""
