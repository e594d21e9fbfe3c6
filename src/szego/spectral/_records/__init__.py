"""A record as the estimators take it, and a density as they give it."""
