"""The two kinds of routing, explicit paths and the IGP. Each gives shares."""
