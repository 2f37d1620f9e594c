name: france
path: null
