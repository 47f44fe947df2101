"""Text exports: how a table is written, which device wrote it, and when its rows happened."""
