"""The matrix I − ρW: its valid range, determinant, inverse and traces. All models share it."""
