name: brain
