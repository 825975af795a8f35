"""Drawings, as standalone SVG."""
