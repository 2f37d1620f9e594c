name: cluster
workers: null  # null is all free cores; with fewer, a sweep runs several jobs at once
address: null  # HOST:PORT of the head node; null is the cluster that this machine is in
solver_resource: null  # keeps the solvers on the nodes that have this Ray resource
