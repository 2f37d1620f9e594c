name: nobel-eu
