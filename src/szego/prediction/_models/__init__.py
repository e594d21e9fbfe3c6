"""Autoregressive models: their type, the ways to fit one, and their checked use."""
