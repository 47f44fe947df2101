"""Small tools and the words that every layer shares."""
