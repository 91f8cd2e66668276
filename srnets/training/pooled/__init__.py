"""This package trains one network across many projects, and scores it on held-out ones. Read run.py first."""
