"""What a notebook shows: summaries with their pictures, and pandas tables."""
