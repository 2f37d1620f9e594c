name: newyork
