"""The supply network of Godding et al. (2003): a physical layer and a decision layer."""
