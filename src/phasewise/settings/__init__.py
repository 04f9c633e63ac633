"""Scenarios and experiments: their models, and reading them as people save them."""
