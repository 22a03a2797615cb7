"""From geometry to a barrier: recipes, the audit and the model file."""
