"""Readers of the formats that are not plain rows of text. `tables.detect` chooses among them."""
