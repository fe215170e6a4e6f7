"""The checks of a result's assumptions, in words, and the verdict that follows from them."""

# Those that every result has, and then those that some models add.
NAMES = ("fit", "order", "outliers", "groups", "reading", "variances", "slopes", "scale")
# These test only the family, so distribution-free limits can show conformance although they fail.
FAMILY_CHECKS = {"fit", "outliers"}
