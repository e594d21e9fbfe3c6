"""From one record to the estimate of its signal."""
