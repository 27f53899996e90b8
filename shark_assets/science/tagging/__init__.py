"""What recaptures of tagged animals tell: density, survival and tag loss."""
