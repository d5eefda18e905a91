"""Questions put to a study or a fit."""
