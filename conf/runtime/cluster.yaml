name: cluster
solver_resource: null  # keeps the solvers on the nodes that have this Ray resource
