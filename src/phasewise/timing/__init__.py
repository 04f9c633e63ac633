"""Analytic signal timing of an isolated junction."""
