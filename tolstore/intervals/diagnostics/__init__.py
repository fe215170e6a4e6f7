"""The checks of a result's assumptions, in words, and the verdict that follows from them."""

# Those that every result has, and then those that some models add.
NAMES = ("fit", "order", "outliers", "groups", "reading", "variances", "scale")
# Distribution-free limits do not depend on these, and so can show conformance although they fail.
OF_THE_FAMILY = {"fit", "outliers"}
