"""Dankov's geared CVT: its ratio, and the three mechanisms that control it."""
