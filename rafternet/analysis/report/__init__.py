"""The report: a view of an `Analysis`, as blocks that become HTML or the outputs of a chapter."""
