name: norway
path: null
