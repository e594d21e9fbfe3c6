"""The likelihood of a model with poles and zeros, and the search for its maximum."""
