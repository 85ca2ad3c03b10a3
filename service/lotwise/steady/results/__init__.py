"""From a chosen cycle to a plan's figures and warnings."""
