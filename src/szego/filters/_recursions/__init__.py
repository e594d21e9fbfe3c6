"""The recursions on a denominator: filtering by it, and stepping it down."""
