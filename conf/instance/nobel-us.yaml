name: nobel-us
