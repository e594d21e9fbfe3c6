"""From covariance matrices to directions: the checked problem, and where to look."""
