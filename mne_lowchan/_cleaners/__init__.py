"""The public cleaners: thin MNE classes over the methods in `repair`."""
