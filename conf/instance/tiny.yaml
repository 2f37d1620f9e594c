name: tiny
path: null
