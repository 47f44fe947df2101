"""An MNE object to stretches of arrays, and the repairs back."""
