"""What a model is made of: formulas, size effects, delay distributions, priors and transforms."""
