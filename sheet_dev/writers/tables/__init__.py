"""Figures as CSV and JSON."""
