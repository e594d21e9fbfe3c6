"""The filters' recursions, rearranged to take many samples at once."""
