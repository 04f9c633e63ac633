"""The built-in network generators."""
