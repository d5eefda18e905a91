"""Maximum likelihood, profiles and NUTS, written once against the Likelihood protocol."""
