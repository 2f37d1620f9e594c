name: germany50
path: null
