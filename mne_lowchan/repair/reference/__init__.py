"""Methods that subtract what reference channels predict."""
