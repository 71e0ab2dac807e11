"""Figures for the site and for papers."""
