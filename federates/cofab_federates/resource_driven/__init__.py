"""A fab as counts of lots and the tools that change them, after Schruben and Hyden (2000)."""
