"""Jurczak's CNN-LSTM. Only `_network` imports PyTorch, and only when it is needed."""
