name: nobel-germany
