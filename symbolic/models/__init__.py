"""Readers of model files. Each has `read(path) -> ModelFile`."""
