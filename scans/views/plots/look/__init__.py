"""What all figures share: colours, labels, text, and keeping legends off the data."""
