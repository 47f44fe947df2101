"""EDF and BDF: reading, rewriting in the source's own structure, and creating anew."""
