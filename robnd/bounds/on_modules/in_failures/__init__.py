"""Cuts for shared backups: in each failure, the links that are left must carry the traffic."""
