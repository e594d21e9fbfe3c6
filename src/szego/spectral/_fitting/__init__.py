"""From a method's frequencies to the tones that fit a record."""
