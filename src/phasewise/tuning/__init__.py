"""`phasewise tune`: searches a controller's parameters, and checks the best on seeds of its own."""
