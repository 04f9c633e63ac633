"""The built-in controllers, one method a file."""
