"""Turns turning counts into vehicles with routes."""
