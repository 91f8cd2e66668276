"""Invented bug logs, and real ones varied at random."""
