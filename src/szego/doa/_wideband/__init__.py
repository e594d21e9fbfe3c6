"""From a recording to directions: its transform, its band, scores and their evidence."""
