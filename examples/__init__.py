"""Specifications. They are installed with the package, since ``gyrescan paper`` runs them."""
