"""mod-RINS: sub-MIPs around the best plan."""
